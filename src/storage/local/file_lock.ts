/** Locks between the processes of one machine. The kernel frees those of a process that dies. */
import { dirname } from "node:path";
import * as files from "../../system/files/mod.ts";
import type { Lock, LockWait } from "../backend.ts";
import { lockTimeout } from "../errors.ts";
import { statIfPresent } from "../files.ts";
import { createFile, ownershipIn } from "./ownership.ts";

const FOLDER_WAIT_MS = 30_000;
const LOCK_MODE = 0o664;

/** Takes the lock, or closes the file and throws. */
async function acquire(file: Deno.FsFile, { until, signal }: LockWait): Promise<void> {
  const gaveUp = Promise.withResolvers<never>();
  const giveUp = () => gaveUp.reject(lockTimeout());
  let timer;
  let waiting: Promise<void> | undefined;
  try {
    if (file.tryLockSync(true)) return;
    if (signal?.aborted) throw lockTimeout();
    timer = setTimeout(giveUp, Math.max(0, until - performance.now()));
    signal?.addEventListener("abort", giveUp);
    await Promise.race([waiting = file.lock(true), gaveUp.promise]);
  } catch (error) {
    // The kernel's wait cannot be cancelled, so the lock is dropped as soon as it comes.
    Promise.allSettled([waiting]).then(() => file.close());
    throw error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", giveUp);
  }
}

/** A file that a crash has left may be another user's, and reading is enough to lock it. */
function openLockFile(path: string): Deno.FsFile {
  // The site must be able to open a lock that root holds, whatever root's umask is.
  const ownership = ownershipIn(path, LOCK_MODE);
  try {
    if (ownership !== undefined) createFile(path, LOCK_MODE, ownership);
  } catch {
    // It exists, or opening it fails too and gives the cause.
  }
  try {
    return files.open(path, { write: true, create: true });
  } catch (error) {
    if (statIfPresent(path) === undefined) throw error;
    return files.open(path);
  }
}

/** The file exists only while it is held, so whoever gets it checks that it is still the one. */
export async function lockFile(path: string, wait: LockWait): Promise<Lock> {
  for (;;) {
    const file = openLockFile(path);
    await acquire(file, wait);
    if (file.statSync().ino === statIfPresent(path)?.ino) {
      return { lockChecks: [], release: () => releaseFile(file, path) };
    }
    file.close();
  }
}

function releaseFile(file: Deno.FsFile, path: string): void {
  try {
    files.remove(path);
  } catch {
    // A lock file that stays is harmless.
  }
  file.close();
}

/**
 * SQLite finds a database's log by name. So connecting, disconnecting, and changing which file has
 * a name must not overlap, and each holds a brief lock on the folder.
 */
export async function withFoldersOf<T>(paths: string[], body: () => T | Promise<T>): Promise<T> {
  using held = new DisposableStack();
  for (const folder of new Set(paths.map((path) => dirname(path)).sort())) {
    const file = files.open(folder);
    await acquire(file, { until: performance.now() + FOLDER_WAIT_MS });
    held.use(file);
  }
  return await body();
}
