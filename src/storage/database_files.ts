/** Telling database files, and the files that go with them, from all others. */
import * as files from "../system/files/mod.ts";

export type FileKind = "empty" | "sqlite" | "gdbm" | "other";

/** What SQLite keeps beside a database that is in use. */
export const SQLITE_SUFFIXES = ["-wal", "-shm", "-journal"] as const;
export const LOCK_SUFFIX = "-lock";
/** A database being built, which then takes the name without the suffix. */
export const DRAFT_SUFFIX = "-draft";

const SQLITE_MAGIC = "SQLite format 3\0";
const FIRST_GDBM_MAGIC = 0x13579acd;
const LAST_GDBM_MAGIC = 0x13579ad1;

export function isGdbmMagic(magic: number): boolean {
  return magic >= FIRST_GDBM_MAGIC && magic <= LAST_GDBM_MAGIC;
}

/** What the directory entry itself is. */
export function entryAt(path: string): "none" | "link" | "other" {
  try {
    return files.lstat(path).isSymlink ? "link" : "other";
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return "none";
    throw error;
  }
}

/** Whether SQLite has the database open in some process, or had when that process died. */
export function hasLog(path: string): boolean {
  try {
    return files.stat(`${path}-wal`).isFile;
  } catch {
    return false;
  }
}

/**
 * Reads the file's first bytes. Never do that to a database that this process has open: closing any
 * descriptor of a file drops all the process's POSIX locks on it, and so one of SQLite's guards.
 */
export function sniff(path: string): FileKind {
  using file = files.open(path);
  const head = new Uint8Array(SQLITE_MAGIC.length);
  if (!file.readSync(head)) return "empty";
  if (String.fromCharCode(...head) === SQLITE_MAGIC) return "sqlite";
  const view = new DataView(head.buffer);
  return isGdbmMagic(view.getUint32(0, true)) || isGdbmMagic(view.getUint32(0)) ? "gdbm" : "other";
}

/** The kind of the regular file at `path`, if one can be read there. Safe on open databases. */
export function kindOfFile(path: string): FileKind | undefined {
  try {
    if (!files.stat(path).isFile) return undefined;
    return hasLog(path) ? "sqlite" : sniff(path);
  } catch {
    return undefined;
  }
}

/** Whether the file is a SQLite or GDBM database, as shelves are, or belongs to one. */
export function isDatabaseFile(path: string): boolean {
  if (SQLITE_SUFFIXES.some((suffix) => path.endsWith(suffix))) return true;
  // A lock is an empty file, and a draft is known by its contents.
  const kind = kindOfFile(path);
  return kind === "sqlite" || kind === "gdbm" || (kind === "empty" && path.endsWith(LOCK_SUFFIX));
}
