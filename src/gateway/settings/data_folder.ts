/** Where a site's private data goes when no setting says. */
import { basename, dirname, isAbsolute } from "node:path";
import { encodeUtf8 } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";

/** What Capistrano, Deployer and their like call the link to the release in use. */
const RELEASE_LINK = "current";

/**
 * A folder for this user and this site alone, outside the root. It may not exist yet. It is named
 * after the root's path, by way of a release link if there is one, so that it outlasts a release.
 */
export function defaultDataFolder(root: string): string {
  const state = stateFolder(root);
  const folderOf = (path: string): string => {
    const name = basename(path).replace(/[^\w-]/g, "_").slice(0, 40);
    return `${state}/${name || "site"}-${fingerprint(path)}`;
  };
  const plain = folderOf(root);
  const lasting = folderOf(byReleaseLink(root) ?? byWorkingFolder(root) ?? root);
  if (lasting === plain || files.tryStat(lasting) || !files.tryStat(plain)) return lasting;
  // The site has data under its plain name, which a running server may be using.
  try {
    files.symlink(basename(plain), lasting);
  } catch {
    // Another process has made the link meanwhile, or nothing can be made here.
  }
  return files.tryStat(lasting) ? lasting : plain;
}

/** `root` spelled through `link`, if that leads to it or to a folder above it. */
function through(link: string, root: string): string | undefined {
  try {
    const [target, real] = [files.realPath(link), files.realPath(root)];
    return `${real}/`.startsWith(`${target}/`) ? link + real.slice(target.length) : undefined;
  } catch {
    return undefined;
  }
}

/** A web server or a service manager may have resolved the link before we see the path. */
function byReleaseLink(root: string): string | undefined {
  for (let folder = dirname(root); folder !== dirname(folder); folder = dirname(folder)) {
    const link = `${folder}/${RELEASE_LINK}`;
    const path = files.tryStat(link) && through(link, root);
    // With a link of their own, another user could make two sites share their sessions.
    if (path && [0, Deno.uid(), files.stat(root).uid].includes(files.lstat(link).uid)) return path;
  }
  return undefined;
}

/** After `cd LINK`, only the shell's PWD still has the name of the link. */
function byWorkingFolder(root: string): string | undefined {
  try {
    const named = Deno.env.get("PWD") ?? "";
    const real = files.cwd();
    const isLinked = isAbsolute(named) && named !== real && files.realPath(named) === real;
    return isLinked && `${root}/`.startsWith(`${real}/`) ? through(named, root) : undefined;
  } catch {
    return undefined;
  }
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
  for (const byte of encodeUtf8(text)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(byte.charCodeAt(0))) * 0x100000001b3n);
  }
  return hash.toString(16).padStart(16, "0");
}
