/** Ties each use of a store to the running request, and words its failures for scripts. */
import { describeSystemError, runtimeError } from "../../lua/mod.ts";
import { ServiceError } from "../../system/bridge/mod.ts";
import { release } from "../../storage/client.ts";
import { lockId, type StoreRef } from "../../storage/store.ts";
import { HttpError } from "../../web/http_error.ts";
import { currentHost } from "../host.ts";

interface Hold {
  readonly locks: boolean;
  readonly free: () => void;
  /** These cancel the release at the request's end. */
  readonly cancels: (() => void)[];
}

const holds = new Map<string, Hold>();

/** Call it before each use of a store, so that the release happens even if the script is stopped. */
export function hold(ref: StoreRef, free: () => void = () => release(ref)): StoreRef {
  const id = lockId(ref);
  if (holds.has(id)) return ref;
  // A release that the time limit interrupts is not run again, so it is registered twice.
  const cancels = [1, 2].map(() => currentHost().onRequestEnd(() => releaseNow(ref)));
  holds.set(id, { locks: ref.locks, free, cancels });
  return ref;
}

export function isHeld(ref: StoreRef): boolean {
  return holds.has(lockId(ref));
}

/** A request that takes locks out of their ids' order waits half as long, which ends a deadlock. */
export function lockWaitMs(ref: StoreRef): number {
  const id = lockId(ref);
  for (const [other, { locks }] of holds) if (locks && other > id) return ref.waitMs / 2;
  return ref.waitMs;
}

export function releaseNow(ref: StoreRef): void {
  const id = lockId(ref);
  const held = holds.get(id);
  if (held === undefined) return;
  held.free();
  holds.delete(id);
  for (const cancel of held.cancels) cancel();
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof ServiceError && error.code === "unavailable";
}

/** The cause of a failure as a Lua string, in C's words if it is the system's. */
export function reasonFor(error: unknown): string {
  return describeSystemError(error)[0];
}

/** Runs `body`, and raises its failure as "cannot ACTION: reason". */
export function attempt<T>(action: string, body: () => T): T {
  try {
    return body();
  } catch (error) {
    raise(action, error);
  }
}

export function raise(action: string, error: unknown): never {
  if (error instanceof RangeError) throw error;
  const message = `cannot ${action}: ${reasonFor(error)}`;
  throw runtimeError(message, isUnavailable(error) ? new HttpError(503, message) : error);
}
