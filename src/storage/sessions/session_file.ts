/** One session's file, which is also its lock. The kernel frees the lock of a process that dies. */
import { readInPieces, writeInPieces } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { DRAFT_SUFFIX } from "../database_files.ts";
import { lockTimeout } from "../errors.ts";
import { removeIfPresent } from "../files.ts";
import { decodeRecord, encodeRecord, type SessionRecord } from "./record.ts";

/** The kernel copies a write page by page, so no signal can cut one that fits the first page. */
const IN_PLACE_BYTES = 4096;
const FIRST_PAUSE_MS = 0.05;
const LONGEST_PAUSE_MS = 2;

const EXISTING = { read: true, write: true };
const CREATING = { ...EXISTING, create: true, mode: 0o600 };

let sleeper: Int32Array | undefined;

/** Deno's blocking lock has no deadline, and the script's time limit could not interrupt it. */
function waitForLock(file: Deno.FsFile, waitMs: number): void {
  const until = performance.now() + waitMs;
  let pause = FIRST_PAUSE_MS;
  do {
    if (performance.now() >= until) throw lockTimeout();
    Atomics.wait(sleeper ??= new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    pause = Math.min(2 * pause, LONGEST_PAUSE_MS);
  } while (!file.tryLockSync(true));
}

export class SessionFile {
  /** What the file holds, whether or not that has expired. */
  record: SessionRecord | undefined = undefined;
  private file: Deno.FsFile | undefined = undefined;
  /** A larger record on its way to replacing the file. */
  private draft: Deno.FsFile | undefined = undefined;
  private size = 0;
  private isLocked = false;

  constructor(readonly path: string) {}

  /** Locks and reads the file. False if it is absent; with `creates`, if its folder is. */
  lock(creates: boolean, waitMs: number): boolean {
    while (!this.isLocked) {
      this.close();
      try {
        this.file = files.open(this.path, creates ? CREATING : EXISTING);
      } catch (error) {
        if (error instanceof Deno.errors.NotFound) return false;
        throw error;
      }
      const { file } = this;
      if (!file.tryLockSync(true)) waitForLock(file, waitMs);
      const { nlink, size } = file.statSync();
      // The last holder may have removed or replaced the file.
      if (nlink === 0) continue;
      this.record = decodeRecord(readInPieces(size, (bytes) => file.readSync(bytes) ?? 0));
      this.size = size;
      this.isLocked = true;
    }
    return true;
  }

  /** A crash leaves the old record or the new one. */
  write(record: SessionRecord): void {
    const text = encodeRecord(record);
    if (Math.max(text.length, this.size) > IN_PLACE_BYTES) this.replace(text);
    else {
      const file = this.file!;
      file.seekSync(0, Deno.SeekMode.Start);
      writeInPieces(text, (bytes) => file.writeSync(bytes));
    }
    this.size = text.length;
    this.record = record;
  }

  /** Leaves the file empty and still locked. It syncs, so that a power cut cannot undo a logout. */
  clear(): void {
    this.record = undefined;
    if (this.size === 0) return;
    this.file!.truncateSync();
    this.size = 0;
    this.file!.syncDataSync();
  }

  /** Frees the lock, and removes a file that holds no session. */
  release(): void {
    const isEmpty = this.isLocked && this.record === undefined;
    this.isLocked = false;
    try {
      if (isEmpty) removeIfPresent(this.path);
    } finally {
      this.close();
    }
  }

  private replace(text: string): void {
    const name = this.path + DRAFT_SUFFIX;
    this.draft?.[Symbol.dispose]();
    const draft = this.draft = files.open(name, { ...CREATING, truncate: true });
    try {
      // The lock belongs to the file, so the new one is locked before anybody can find it.
      draft.lockSync(true);
      writeInPieces(text, (bytes) => draft.writeSync(bytes));
      files.rename(name, this.path);
    } catch (error) {
      removeIfPresent(name);
      throw error;
    }
    this.file!.close();
    [this.file, this.draft] = [draft, undefined];
  }

  /** It may run twice, since the time limit can stop the first run anywhere. */
  private close(): void {
    this.file?.[Symbol.dispose]();
    this.draft?.[Symbol.dispose]();
    this.file = this.draft = undefined;
  }
}
