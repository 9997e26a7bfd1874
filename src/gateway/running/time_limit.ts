/** Ending a script that takes too long, even in a loop that never calls out. */
import { resetEngine, traceback } from "../../lua/mod.ts";
import { currentActivity } from "../../system/profiling/activity.ts";
import { postponeInterruption, runInterruptibly } from "./watchdog.ts";

/** Takes over from code that was cut off, given the Lua traceback of that moment. */
type Rescue = (traceback: string) => void;

/** One timer for several requests in a row. */
interface SharedTimer {
  readonly seconds: number;
  /** The rescue of the request that is running, if there is one. */
  rescue: Rescue | undefined;
  /** Whether that request has called `extendTimeLimit`. */
  isExtended: boolean;
}

let sharedTimer: SharedTimer | undefined;

/** Gives the Lua traceback if time ran out, and nothing if `body` finished. */
function runTimed(seconds: number, body: () => void): string | undefined {
  if (seconds === 0) return void body();
  if (runInterruptibly(Math.ceil(seconds * 1000), body)) return undefined;
  const trace = traceback(1);
  resetEngine();
  currentActivity[0] = 0;
  return trace;
}

function runUnder(timer: SharedTimer, seconds: number, body: () => void, rescue?: Rescue): void {
  if (seconds !== timer.seconds) {
    throw new Error(`A shared limit of ${timer.seconds} s cannot stand in for ${seconds} s`);
  }
  timer.rescue = rescue;
  body();
  // The reply has yet to be sent, and other requests may follow, so they get the usual time.
  if (timer.isExtended) postponeInterruption(seconds * 1000);
  timer.isExtended = false;
  timer.rescue = undefined;
}

/**
 * Lets the code within `runWithin` go on until `seconds` from now, which may be `Infinity`. A later
 * call replaces this one. V8 never stops the code before the limit that `runWithin` was given.
 * Throws where the limit cannot be extended, as on systems other than Linux.
 */
export function extendTimeLimit(seconds: number): void {
  if (sharedTimer !== undefined) sharedTimer.isExtended = true;
  postponeInterruption(seconds * 1000);
}

/**
 * Runs `body`, with no limit if `seconds` is 0, and returns whether it finished. If time runs out,
 * V8 drops it where it stands, without running any `catch` or `finally`, and `rescue` is called.
 *
 * Inside `shareTimeLimit`, `seconds` must be the shared limit, and a timeout drops the caller too.
 * So `rescue` must also do whatever the caller would have done next.
 */
export function runWithin(seconds: number, body: () => void, rescue?: Rescue): boolean {
  if (sharedTimer !== undefined) {
    runUnder(sharedTimer, seconds, body, rescue);
    return true;
  }
  const trace = runTimed(seconds, body);
  if (trace !== undefined) rescue?.(trace);
  return trace === undefined;
}

/**
 * Has all the requests that `serve` handles share one timer, because starting a timer starts a
 * thread, which costs more than a small page. `serve` must start no request later than `windowMs`.
 *
 * False means that a request timed out: it has been answered and its sink finished, but `serve` was
 * dropped inside its call of `Gateway.handle`. Throws if time ran out between two requests.
 */
export function shareTimeLimit(seconds: number, windowMs: number, serve: () => void): boolean {
  const timer: SharedTimer = { seconds, rescue: undefined, isExtended: false };
  let trace: string | undefined;
  sharedTimer = timer;
  try {
    trace = runTimed(seconds === 0 ? 0 : seconds + windowMs / 1000, serve);
  } finally {
    sharedTimer = undefined;
  }
  if (trace === undefined) return true;
  if (!timer.rescue) throw new Error("The time limit struck while no script was running");
  timer.rescue(trace);
  return false;
}
