/** Where a site's private data goes when no setting says. */
import { basename, isAbsolute } from "node:path";

/** A folder for this user and this root alone, outside the root. It may not exist yet. */
export function defaultDataFolder(root: string): string {
  const name = basename(root).replace(/[^\w-]/g, "_").slice(0, 40);
  return `${stateFolder(root)}/${name || "site"}-${fingerprint(root)}`;
}

function stateFolder(root: string): string {
  const chosen = Deno.env.get("XDG_STATE_HOME");
  const home = Deno.env.get("HOME");
  // A web server's user often has no home, or one that it cannot write or that is being served.
  const candidates = [chosen, home !== undefined && isOurs(home) ? `${home}/.local/state` : ""];
  const usable = candidates.find((folder) =>
    folder !== undefined && isAbsolute(folder) && !`${folder}/`.startsWith(`${root}/`)
  );
  return usable === undefined ? claimSharedFolder() : `${usable}/moongate`;
}

function isOurs(path: string): boolean {
  try {
    return Deno.statSync(path).uid === Deno.uid();
  } catch {
    return false;
  }
}

/** Anyone can make names in /var/tmp, so ours is trusted only if nobody else can get into it. */
function claimSharedFolder(): string {
  const folder = `/var/tmp/moongate-${Deno.uid()}`;
  try {
    Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    // On a read-only system, only a script that needs the folder should fail.
    if (!(error instanceof Deno.errors.AlreadyExists)) return folder;
  }
  const { isDirectory, uid, mode } = Deno.lstatSync(folder);
  if (isDirectory && uid === Deno.uid() && (mode! & 0o077) === 0) return folder;
  throw new Error(`Cannot keep data in ${folder}, which is not private to this user: give --data`);
}

/** 64-bit FNV-1a, which costs less to load than `node:crypto`. Stored data depends on it. */
function fingerprint(text: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of new TextEncoder().encode(text)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, "0");
}
