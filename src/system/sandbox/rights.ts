/** What a confined process may do. The kernel enforces it, and our own checks explain a refusal. */

/** A connection that is allowed. Without a host or a port, any will do. */
export type NetGrant =
  | { readonly host?: string; readonly port?: number; readonly socket?: undefined }
  | { readonly socket: string };

/** What a site's root led to when a process was confined. */
export interface Release {
  readonly root: string;
  /** The root without links. */
  readonly folder: string;
  /** That folder's device and inode. */
  readonly identity: string;
}

/** A path is absolute Unicode text, and a folder stands for all that is below it. */
export interface Rights {
  readonly read: readonly string[];
  /** These can be read too. */
  readonly write: readonly string[];
  /** The programs that commands may start. With none, there is no shell either. */
  readonly run: readonly string[];
  readonly net: readonly NetGrant[];
  /** The private temporary folder, which is below one of `write`. */
  readonly temporary: string;
  /** Present once the rights are in force. */
  readonly release?: Release;
}

/** Carries the rights across the `execv` that puts them in force. */
const VARIABLE = "MOONGATE_CONFINED_TO";

/** Null once it is known that there are none. */
let current: Rights | null | undefined;

/** The rights of this process, if it is confined. */
export function currentRights(): Rights | undefined {
  if (current === undefined) {
    const [pid, rights] = JSON.parse(Deno.env.get(VARIABLE) || "[]") as [number?, Rights?];
    // A process that has only inherited the variable must still confine itself when asked to.
    current = pid === Deno.pid ? rights! : null;
  }
  return current ?? undefined;
}

/** Has `currentRights` give these after the next `execv`. */
export function passOnRights(rights: Rights): void {
  Deno.env.set(VARIABLE, JSON.stringify([Deno.pid, rights]));
}

/** The variables that lead a confined process to its private temporary folder. */
export function temporaryVariables(
  rights: Rights | undefined = currentRights(),
): [name: string, path: string][] {
  return rights ? ["TMPDIR", "TMP", "TEMP"].map((name) => [name, rights.temporary]) : [];
}
