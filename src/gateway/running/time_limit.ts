/** Ending a script that takes too long, even in a loop that never calls out. */
import type { Script } from "node:vm";
import { resetEngine, traceback } from "../../lua/mod.ts";

/** Takes over from code that was cut off, given the Lua traceback of that moment. */
type Rescue = (traceback: string) => void;

let pending: (() => void) | undefined;
let entry: Script | undefined;
let isSharing = false;
let sharedRescue: Rescue | undefined;

/** Only code that `vm` starts can be timed, and it can reach ours only through a global. */
function createEntry(): Script {
  const name = `moongate-${crypto.randomUUID()}`;
  Object.defineProperty(globalThis, name, { value: () => pending!() });
  return new (process.getBuiltinModule("node:vm").Script)(`globalThis["${name}"]()`);
}

/** The traceback, if time ran out. */
function runTimed(seconds: number, body: () => void): string | undefined {
  if (seconds === 0) return void body();
  pending = body;
  try {
    (entry ??= createEntry()).runInThisContext({ timeout: Math.ceil(seconds * 1000) });
    return undefined;
  } catch (error) {
    if ((error as { code?: string })?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const trace = traceback(1);
    resetEngine();
    return trace;
  } finally {
    pending = undefined;
  }
}

/**
 * Runs `body`, with no limit if `seconds` is 0. If time runs out, V8 drops it where it stands,
 * without running any `catch` or `finally`, and `rescue` is called. What must follow in either case
 * belongs in `rescue` too: under `shareTimeLimit` the caller's own frame is dropped as well.
 * Returns whether `body` finished.
 */
export function runWithin(seconds: number, body: () => void, rescue?: Rescue): boolean {
  if (isSharing) {
    sharedRescue = rescue;
    body();
    sharedRescue = undefined;
    return true;
  }
  const trace = runTimed(seconds, body);
  if (trace !== undefined) rescue?.(trace);
  return trace === undefined;
}

/**
 * Has all the requests that `serve` handles share one timer, as starting one costs a thread, which
 * is more than a small page costs. `serve` must start no request later than `windowMs`.
 *
 * False means that a request timed out: it has been answered and its sink finished, but `serve` was
 * dropped inside its call of `Gateway.handle`. Throws if time ran out between two requests.
 */
export function shareTimeLimit(seconds: number, windowMs: number, serve: () => void): boolean {
  let trace: string | undefined;
  isSharing = true;
  try {
    trace = runTimed(seconds === 0 ? 0 : seconds + windowMs / 1000, serve);
  } finally {
    isSharing = false;
  }
  if (trace === undefined) return true;
  const rescue = sharedRescue;
  sharedRescue = undefined;
  if (rescue === undefined) throw new Error("The time limit struck while no script was running");
  rescue(trace);
  return false;
}
