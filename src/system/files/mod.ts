/**
 * Deno's synchronous file functions, for names of any bytes. Import it as `* as files`.
 *
 * A path is Unicode text in which a byte that is not UTF-8 is a lone surrogate: `decodePath` makes
 * one from a byte string, and `encodeUtf8` gives the bytes back. Deno's own functions would turn
 * each such byte into U+FFFD, and so confuse different files. Ordinary paths go straight to Deno.
 */
import * as byteNames from "./byte_names.ts";
import { type Access, hasCode, noteRefusal } from "./errors.ts";
import { belowPins, followingPins } from "./pinned_links.ts";
import { isSurelyAbsent, noteFailedSearch } from "./probing.ts";

export { hasCode, noteRefusal, onRefusal, type RefusalListener, systemError } from "./errors.ts";

function reporting<T>(access: Access, path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw noteRefusal(error, access, path);
  }
}

/**
 * Calls `use` with a name that Deno accepts for a file that exists. The name is valid only during
 * the call, but SQLite resolves it at once, so a database may be opened by it.
 */
export function withName<T>(given: string, use: (name: string) => T): T {
  const path = followingPins(given);
  return path.isWellFormed() ? use(path) : byteNames.withAlias(path, use);
}

/** `withName` for a call that is asynchronous. */
export function borrowName(given: string): byteNames.Alias {
  const path = followingPins(given);
  return path.isWellFormed() ? { name: path, [Symbol.dispose]() {} } : byteNames.aliasOf(path);
}

/** Deno throws `InvalidData` when its answer would not be UTF-8. */
function askForPath(path: string, ask: typeof realPath, askForBytes: typeof realPath): string {
  try {
    if (path.isWellFormed()) return ask(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.InvalidData)) throw error;
  }
  return askForBytes(path);
}

export function stat(path: string): Deno.FileInfo {
  return withName(path, Deno.statSync);
}

export function lstat(given: string): Deno.FileInfo {
  const path = belowPins(given);
  return path.isWellFormed() ? Deno.lstatSync(path) : byteNames.lstat(path);
}

/** Nothing if the file is absent or out of reach. */
export function tryStat(path: string): Deno.FileInfo | undefined {
  try {
    return stat(path);
  } catch {
    return undefined;
  }
}

/** `tryStat` for a file that is likely to be absent. */
export function probe(path: string): Deno.FileInfo | undefined {
  if (isSurelyAbsent(followingPins(path))) return undefined;
  const info = tryStat(path);
  if (info === undefined) noteFailedSearch();
  return info;
}

export function realPath(path: string): string {
  return askForPath(followingPins(path), Deno.realPathSync, byteNames.realPath);
}

export function readLink(path: string): string {
  return askForPath(belowPins(path), Deno.readLinkSync, byteNames.readLink);
}

export function cwd(): string {
  return askForPath(".", Deno.cwd, byteNames.cwd);
}

/** `path` from the root, with its links and dots left as they are. */
export function absolute(path: string): string {
  return path.startsWith("/") ? path : `${cwd()}/${path}`;
}

export function chdir(path: string): void {
  withName(path, Deno.chdir);
}

export function open(given: string, options: Deno.OpenOptions = { read: true }): Deno.FsFile {
  const path = followingPins(given);
  return reporting(
    options.write || options.append ? "write" : "read",
    path,
    () => path.isWellFormed() ? Deno.openSync(path, options) : byteNames.open(path, options),
  );
}

export function readFile(path: string): Uint8Array<ArrayBuffer> {
  return reporting("read", path, () => withName(path, Deno.readFileSync));
}

/** Replaces what the file holds. `mode` is for a file that has to be made. */
export function writeFile(path: string, bytes: Uint8Array, mode?: number): void {
  using file = open(path, { write: true, create: true, truncate: true, mode });
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

export function readDir(path: string): Deno.DirEntry[] {
  const entries = reporting("read", path, () => withName(path, (to) => [...Deno.readDirSync(to)]));
  // Deno lists U+FFFD in place of bytes that are not UTF-8.
  if (Deno.build.os !== "linux" || !entries.some(({ name }) => name.includes("\ufffd"))) {
    return entries;
  }
  return byteNames.readNames(path).flatMap((name) => {
    try {
      const { isFile, isDirectory, isSymlink } = lstat(`${path}/${name}`);
      return { name, isFile, isDirectory, isSymlink };
    } catch (error) {
      const isGone = hasCode(error, "ENOENT");
      return isGone ? [] : { name, isFile: false, isDirectory: false, isSymlink: false };
    }
  });
}

export function mkdir(given: string, options: Deno.MkdirOptions = {}): void {
  const path = belowPins(given);
  if (path.isWellFormed()) return reporting("write", path, () => Deno.mkdirSync(path, options));
  if (options.recursive) {
    const parent = path.replace(/\/*[^/]+\/*$/, "");
    if (parent !== "") mkdir(parent, options);
  }
  try {
    byteNames.mkdir(path, options.mode ?? 0o777);
  } catch (error) {
    if (!options.recursive || !tryStat(path)?.isDirectory) throw noteRefusal(error, "write", path);
  }
}

/** Removes a file or an empty folder. */
export function remove(given: string): void {
  const path = belowPins(given);
  reporting(
    "write",
    path,
    () => path.isWellFormed() ? Deno.removeSync(path) : byteNames.unlink("remove", path),
  );
}

/** Removes an empty folder, and never a file. */
export function rmdir(given: string): void {
  const path = belowPins(given);
  reporting("write", path, () => {
    if (path.isWellFormed()) process.getBuiltinModule("node:fs").rmdirSync(path);
    else byteNames.unlink("rmdir", path);
  });
}

function giveName(action: "link" | "rename" | "symlink", from: string, to: string): void {
  try {
    if (from.isWellFormed() && to.isWellFormed()) Deno[`${action}Sync`](from, to);
    else byteNames.giveName(action, from, to);
  } catch (error) {
    if (action === "symlink") throw noteRefusal(error, "symlink", to);
    throw noteRefusal(error, "write", from, to);
  }
}

export function rename(from: string, to: string): void {
  giveName("rename", belowPins(from), belowPins(to));
}

export function link(existing: string, path: string): void {
  giveName("link", belowPins(existing), belowPins(path));
}

export function symlink(target: string, path: string): void {
  giveName("symlink", target, belowPins(path));
}

export function chmod(path: string, mode: number): void {
  reporting("write", path, () => withName(path, (name) => Deno.chmodSync(name, mode)));
}

/** A number counts seconds since 1970. */
export function utime(path: string, accessed: number | Date, modified: number | Date): void {
  reporting("write", path, () => withName(path, (to) => Deno.utimeSync(to, accessed, modified)));
}
