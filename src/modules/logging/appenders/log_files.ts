/**
 * Log files that several processes share. No file stays open, so none is written to long after it
 * was rolled or deleted, and each message is one write at the end, so messages never mix.
 */
import { toBytes, tryStat } from "../../../lua/mod.ts";
import { currentHost } from "../../host.ts";
import { sleep } from "../../shared/clock.ts";

const LOCK_POLL_MS = 1;

export interface Rolling {
  readonly maxBytes: number;
  readonly backups: number;
}

/** A request that is cut off skips `finally`, and must still let go of the file and its lock. */
function withFile<Result>(path: string, use: (file: Deno.FsFile) => Result): Result {
  const file = Deno.openSync(path, { append: true, create: true });
  const cancel = currentHost().onRequestEnd(() => file[Symbol.dispose]());
  try {
    return use(file);
  } finally {
    file.close();
    cancel();
  }
}

function roll(path: string, full: Deno.FsFile, backups: number): void {
  // The time limit could not interrupt a blocking lock.
  while (!full.tryLockSync(true)) sleep(LOCK_POLL_MS);
  const wasRolledMeanwhile = tryStat(path)?.ino !== full.statSync().ino;
  if (wasRolledMeanwhile) return;
  let free = 1;
  while (free < backups && tryStat(`${path}.${free}`) !== undefined) free++;
  for (; free > 1; free--) Deno.renameSync(`${path}.${free - 1}`, `${path}.${free}`);
  // This step comes last, since after it the lock no longer keeps others out.
  Deno.renameSync(path, `${path}.1`);
}

/** A message that races with a roll lands in the newest backup. */
export function appendToLog(path: string, text: string, rolling?: Rolling): void {
  const bytes = toBytes(text);
  const tryToWrite = (file: Deno.FsFile): boolean => {
    if (rolling !== undefined && file.statSync().size >= rolling.maxBytes) {
      roll(path, file, rolling.backups);
      return false;
    }
    for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
    return true;
  };
  while (!withFile(path, tryToWrite));
}
