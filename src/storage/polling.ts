/**
 * Locks for a thread that must not block while it waits, as in a program that embeds Moongate. Its
 * work is tried again until it finds its locks free. The work itself is synchronous, so no lock is
 * held while the thread does anything else, such as running a script that wants the same lock.
 */
import { lockTimeout } from "./errors.ts";
import { randomPause } from "./pause.ts";

const LONGEST_PAUSE_MS = 16;

interface Attempt {
  isBusy: boolean;
}

let current: Attempt | undefined;

/** Whether a lock that is taken must fail at once. */
export function isPolling(): boolean {
  return current !== undefined;
}

/** Call it with a store's every failure, since Lua code may catch the error and go on. */
export function noteFailure(error: unknown): void {
  if (current !== undefined && (error as { code?: unknown }).code === "busy") current.isBusy = true;
}

/** Call it before a step that must not be repeated. Throws if a lock was taken. */
export function stopPolling(): void {
  if (current?.isBusy) throw lockTimeout();
  current = undefined;
}

/** Runs `work` until no lock is in its way, or `performance.now()` has passed `until`. */
export async function poll<T>(what: string, until: number, work: () => T): Promise<T> {
  // This may have been called from within other work, whose locks it must not free.
  await undefined;
  for (let pause = 2;; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
    const attempt = current = { isBusy: false };
    try {
      const result = work();
      if (!attempt.isBusy) return result;
    } catch (error) {
      if (!attempt.isBusy) throw error;
    } finally {
      current = undefined;
    }
    if (performance.now() > until) throw new Error(`Cannot use ${what}: ${lockTimeout().message}`);
    await randomPause(pause);
  }
}
