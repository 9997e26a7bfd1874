/**
 * Keeps a shelf from filling its disk. SQLite writes every change to its log first, and later moves
 * the log into the file. Once neither can grow, even a delete fails, so a write is refused earlier.
 */
import { statfsSync } from "node:fs";
import { dirname } from "node:path";
import type { DatabaseSync } from "node:sqlite";
import * as files from "../../system/files/mod.ts";
import { StorageError } from "../errors.ts";
import type { Space } from "../kv/database.ts";

/** Left free for the log of a delete. */
const RESERVE_BYTES = 512 << 10;
const COMMIT_BYTES = 1 << 20;
/** SQLite moves its log into the file after the commit that takes it past 4 MB. */
const LOG_BYTES = (4 << 20) + COMMIT_BYTES;
/** With this much to spare, the log can be moved into the file whenever SQLite likes. */
const PLENTY_BYTES = 4 * LOG_BYTES;
/** Keys, indexes and partly used pages. */
const OVERHEAD = 1.03;
const TRIAL_BYTES = 1 << 20;

export function noSpace(): StorageError {
  return new StorageError("refused", "No space left on device");
}

/** Some file systems give no size at all. Root may also use the blocks that are reserved for it. */
export function freeBytesBeside(path: string): number {
  const { bavail, bfree, blocks, bsize } = files.withName(
    dirname(path),
    (name) => statfsSync(name),
  );
  return blocks === 0 ? Infinity : (Deno.uid() === 0 ? bfree : bavail) * bsize;
}

/** Throws unless `bytes` can be written in the folder of `path`. A user's quota shows only so. */
function tryWriting(bytes: number, path: string): void {
  const block = new Uint8Array(TRIAL_BYTES);
  files.withName(dirname(path), (dir) => {
    const name = Deno.makeTempFileSync({ dir, prefix: ".moongate-" });
    using file = Deno.openSync(name, { write: true });
    Deno.removeSync(name);
    for (let written = 0; written < bytes;) written += file.writeSync(block);
  });
}

export class DiskSpace implements Space {
  constructor(private readonly sqlite: DatabaseSync, private readonly path: string) {}

  check(bytes: number): void {
    const isTight = this.isTight(bytes);
    if (!isTight && bytes < TRIAL_BYTES) return;
    if (isTight) this.giveBack();
    const stored = bytes * OVERHEAD;
    const growth = Math.max(0, stored - this.bytesIn("freelist_count"));
    // If the file need not grow, the log can be emptied whenever it fills the disk.
    const log = Math.min(stored + RESERVE_BYTES / 2, growth > 0 ? LOG_BYTES : COMMIT_BYTES);
    const needed = growth + Math.max(log, RESERVE_BYTES);
    if (freeBytesBeside(this.path) < needed) throw noSpace();
    if (bytes >= TRIAL_BYTES) tryWriting(needed, this.path);
  }

  /** Rebuilding needs room for all that the file holds, so it is tried only if that is little. */
  giveBack(): void {
    if (!this.isTight(0)) return;
    const unused = this.bytesIn("freelist_count");
    if (unused > RESERVE_BYTES && unused > this.bytesIn("page_count") / 2) {
      this.emptyLog();
      this.attempt("vacuum");
    }
    this.emptyLog();
  }

  /** Moves the log into the file. False if there is no room for that. */
  emptyLog(): boolean {
    return this.attempt("pragma wal_checkpoint(truncate)");
  }

  private isTight(bytes: number): boolean {
    return freeBytesBeside(this.path) < 2 * bytes + PLENTY_BYTES;
  }

  private bytesIn(count: "freelist_count" | "page_count"): number {
    const sql = `select ${count} * page_size as bytes from pragma_${count}, pragma_page_size`;
    return this.sqlite.prepare(sql).get()!.bytes as number;
  }

  /** For statements that only free space. A write that lacks it then fails with its own cause. */
  private attempt(sql: string): boolean {
    try {
      this.sqlite.exec(sql);
      return true;
    } catch {
      return false;
    }
  }
}
