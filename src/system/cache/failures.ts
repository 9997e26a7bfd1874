/** A cache that cannot be read or written makes Moongate slower, and never stops it. */
import { messageOf } from "../errors.ts";
import { installation } from "../installation.ts";
import { fnv1a } from "../text/fnv.ts";

/** Runs `action` on files that another process may just have removed, or on a full disk. */
export function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

let hasReported = false;

/**
 * Says that the cache cannot be written, once a day. Each worker and each CGI request is a process
 * of its own, so an empty file in the temporary folder records that one of them has said it.
 */
export function reportUnwritable(error: unknown): void {
  if (hasReported) return;
  hasReported = true;
  const subject = fnv1a(`${Deno.uid()} ${installation()?.codeCache}`).toString(16);
  const today = new Date().toISOString().slice(0, 10);
  const record = `${Deno.env.get("TMPDIR") || "/tmp"}/moongate-warned-${subject}-${today}`;
  try {
    Deno.openSync(record, { write: true, createNew: true, mode: 0o600 }).close();
  } catch (problem) {
    if (problem instanceof Deno.errors.AlreadyExists) return;
  }
  console.error(
    "moongate: Cannot write to the cache, so starts are slower: %s. " +
      "Make room, or set MOONGATE_CACHE to a folder that this user can write",
    messageOf(error),
  );
}
