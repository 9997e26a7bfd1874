/** Deno KV's files, which are SQLite databases: opening, copying and removing them safely. */
import { dirname } from "node:path";
import { DatabaseSync } from "node:sqlite";
import * as files from "../../system/files/mod.ts";
import { SQLITE_SUFFIXES } from "../database_files.ts";
import { StorageError } from "../errors.ts";
import { removeIfPresent } from "../files.ts";
import { type Database, openKv } from "../kv/database.ts";
import { randomPause } from "../pause.ts";
import { checkSound, contentsOf, databaseOf } from "./kv_tables.ts";
import { createFile, type Ownership } from "./ownership.ts";
import { DiskSpace, freeBytesBeside, noSpace } from "./space.ts";

const BUSY_WAIT_MS = 15_000;
const LONGEST_PAUSE_MS = 16;

/** Below this much free space, SQLite's vague I/O error is put down to a full disk. */
const NEARLY_FULL_BYTES = 1 << 20;

export interface KvFile extends Disposable {
  readonly database: Database;
}

function isWriteFailure(error: unknown): boolean {
  return error instanceof Error && /disk I\/O error|disk is full/.test(error.message);
}

function explain(error: unknown, path: string): unknown {
  return isWriteFailure(error) && freeBytesBeside(path) < NEARLY_FULL_BYTES ? noSpace() : error;
}

/** Deno KV fails a commit with checks, having written nothing, while another process writes. */
async function persist<T>(operation: () => Promise<T>, path: string, space: DiskSpace): Promise<T> {
  const until = performance.now() + BUSY_WAIT_MS;
  let hasFreedSpace = false;
  for (let pause = 1;; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    try {
      return await operation();
    } catch (error) {
      const isBusy = error instanceof Error && error.message.includes("database is locked");
      // The log may hold the last of the disk's space.
      if (isWriteFailure(error) && !hasFreedSpace && space.emptyLog()) hasFreedSpace = true;
      else if (!isBusy || performance.now() > until) throw explain(error, path);
    }
    await randomPause(pause);
  }
}

function openSqlite(path: string): DatabaseSync {
  return files.withName(path, (name) => new DatabaseSync(name, { timeout: BUSY_WAIT_MS }));
}

/** Whether a SQLite file is Deno KV's, as far as can be told. */
export function isKvFile(path: string): boolean {
  try {
    using sqlite = openSqlite(path);
    return contentsOf(sqlite) === "kv";
  } catch {
    return false;
  }
}

/** Looks at the file first: Deno KV would add its tables to any database, and crash on a bad one. */
export async function openKvFile(path: string): Promise<KvFile> {
  try {
    using opened = new DisposableStack();
    const sqlite = opened.use(openSqlite(path));
    const contents = contentsOf(sqlite);
    if (contents === "other") throw new StorageError("refused", "it is some other SQLite database");
    if (contents === "kv") checkSound(sqlite);
    else sqlite.exec("pragma journal_mode = wal");
    const kv = opened.use(await openKv(opened.use(files.borrowName(path)).name));
    const space = new DiskSpace(sqlite, path);
    const database = databaseOf(kv, sqlite, (operation) => persist(operation, path, space), space);
    const kept = opened.move();
    return { database, [Symbol.dispose]: () => kept.dispose() };
  } catch (error) {
    throw explain(error, path);
  }
}

/** Closing the file drops SQLite's locks on it, so the process must not be connected to it. */
export function checkFileWritable(path: string): void {
  files.open(path, { write: true }).close();
}

/** SQLite needs to write the folder as well. Only trying tells: there are ACLs and mount options. */
export function checkWritable(path: string): void {
  checkFileWritable(path);
  files.withName(
    dirname(path),
    (dir) => Deno.removeSync(Deno.makeTempFileSync({ dir, prefix: ".moongate-" })),
  );
}

export function createEmptyFile(path: string, mode: number, ownership?: Ownership): void {
  removeSideFiles(path);
  createFile(path, mode, ownership);
}

export function removeSideFiles(path: string): void {
  for (const suffix of SQLITE_SUFFIXES) removeIfPresent(path + suffix);
}

/** The database goes first: a log without it is ignored, but it without its log has lost data. */
export function removeKvFile(path: string): void {
  removeIfPresent(path);
  removeSideFiles(path);
}

/** Makes the file whole without its log, if it can be read at all, and removes the log. */
export function removeLog(path: string): void {
  try {
    using sqlite = openSqlite(path);
    sqlite.exec("pragma wal_checkpoint(truncate)");
  } catch {
    // A damaged database must still be replaceable.
  }
  removeSideFiles(path);
}

/** Starts an empty file at `draft` that can take the place of `original`. */
export function startDraft(draft: string, original: string): void {
  const { mode, uid, gid } = files.stat(original);
  removeIfPresent(draft);
  createEmptyFile(draft, 0o600, { uid, gid, mode: mode! & 0o777 });
}

/** Copies a database with all that is still in its log. */
export function copyKvFile(from: string, to: string): void {
  startDraft(to, from);
  {
    using source = openSqlite(from);
    files.withName(to, (name) => source.prepare("vacuum into ?").run(name));
    using copy = openSqlite(to);
    copy.exec("pragma journal_mode = wal");
  }
  syncToDisk(to);
}

export function syncToDisk(path: string): void {
  using file = files.open(path);
  file.syncSync();
}
