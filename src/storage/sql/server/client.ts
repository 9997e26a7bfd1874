/** What passes between a server's link and its client, which runs on the helper thread. */
import type { UserInfo } from "node:os";
import { mayConnect } from "../../../system/sandbox/refusals.ts";
import type { Column, Field, Kind, Parameter, Row } from "../link.ts";

/** What is left out, or empty, is found as the server's own client library would find it. */
export interface ServerTarget {
  readonly driver: "postgres" | "mysql" | "odbc";
  /** For PostgreSQL and ODBC, this may be a whole connection string. */
  readonly database: string;
  readonly user?: string;
  readonly password?: string;
  readonly host?: string;
  readonly port?: string;
  /** MySQL's Unix socket. */
  readonly socket?: string;
  /** Whether MySQL reaches `localhost` by TCP, and not by its Unix socket. */
  readonly isTcp?: boolean;
  /** MySQL's `CLIENT_*` bits. */
  readonly flags?: number;
  /** The file of certificates by which MySQL checks the server. */
  readonly authority?: string;
}

/** A connection's state after a statement. */
export interface Status {
  readonly transaction: "none" | "open" | "failed";
  /** The server's name for the character set of statements, in lower case. */
  readonly charset: string;
  /** Whether a backslash is special in a string. */
  readonly backslashEscapes: boolean;
}

export interface ResultSet {
  readonly columns: readonly Column[];
  readonly rows: readonly Row[];
}

export type Answer =
  | { readonly sets: readonly ResultSet[] }
  | { readonly changes: number; readonly insertId?: Field }
  | { readonly kinds: readonly (Kind | undefined)[] }
  | { readonly error: string };

/** What is not done by running a statement. */
export type Control =
  | { readonly describe: string }
  | { readonly autocommit: boolean }
  | { readonly end: "COMMIT" | "ROLLBACK" };

export interface Client {
  readonly status: Status;
  readonly lost: boolean;
  /** What the log should say about how the connection was made. */
  readonly warning?: string;
  /** Never rejects. */
  run(sql: string, parameters?: readonly Parameter[]): Promise<Answer>;
  /** Makes it as new, and tells whether that worked. Never rejects. */
  reset(): Promise<boolean>;
  /** Never rejects. The servers' clients only describe: their links send SQL for the rest. */
  control(request: Control): Promise<Answer>;
  /** Ends the running statement on the server. `connect` gives a second connection, for that. */
  interrupt(connect: () => Promise<Client>): Promise<void>;
  end(): void | Promise<void>;
}

export async function runOnAnother(connect: () => Promise<Client>, sql: string): Promise<void> {
  const other = await connect();
  await other.run(sql);
  await other.end();
}

/** The kernel's sandbox knows only ports, so hosts and sockets are checked here. */
export function checkAddress(address: Parameters<typeof mayConnect>[0]): void {
  if (!mayConnect(address)) throw new Error("permission denied by the sandbox: see --allow-net");
}

/** There is none for a user without an entry in /etc/passwd, or in a sandbox that hides the file. */
export function systemAccount(): UserInfo<string> | undefined {
  try {
    return process.getBuiltinModule("node:os").userInfo();
  } catch {
    return undefined;
  }
}

export function defaultUser(): string {
  const name = systemAccount()?.username;
  if (name === undefined) {
    throw new Error("no user was given, and the system's cannot be looked up");
  }
  return name;
}

export const CONNECT_TIMEOUT_MS = 10_000;
