/**
 * Looking at the call stack at chosen moments, at no cost to a process that never does.
 *
 * A thread cannot read our stack, and JavaScript cannot be interrupted to read it. But the frames
 * change only when `stack.depth` does. So a thread notes the newest frame's position at each moment,
 * and a setter on `stack.depth` reads the rest just before the next call or return.
 */
import { ACTIVITIES, type Activity, currentActivity } from "../../../system/profiling/activity.ts";
import { Ticker } from "../../../system/profiling/ticker.ts";
import { type Frames, liveFrames, positions, stack } from "../calls/stack.ts";
import { lineAt, type Prototype } from "../prototype.ts";
import { nameOfFrame, traceback } from "./traceback.ts";

/** A Lua function in progress. */
export interface Call {
  readonly prototype: Prototype;
  readonly line: number;
  /** What its caller calls it. */
  name(): string | undefined;
}

/** One sampled moment. It can be asked only until the listener returns. */
export class Moment {
  /** With those of the coroutines that are waiting for the running one. */
  private readonly frames: Frames = { ...liveFrames(), base: 0 };

  constructor(readonly activity: Activity) {}

  /** The newest `limit` calls, newest first. */
  calls(limit: number): Call[] {
    const { frames } = this;
    const calls: Call[] = [];
    for (let depth = frames.depth; depth > 0 && calls.length < limit; depth--) {
      const prototype = frames.closures[depth]?.prototype;
      if (prototype === undefined) continue;
      const position = frames.positions[depth]!;
      const line = lineAt(prototype, position < 0 ? ~position : position);
      const name = () => nameOfFrame(depth, frames)?.name;
      calls.push({ prototype, line, name });
    }
    return calls;
  }

  /** Nothing if no Lua function was running. */
  traceback(): string | undefined {
    return this.calls(1).length === 0 ? undefined : traceback(1, this.frames);
  }
}

/** It must not call Lua. */
export type Listener = (moment: Moment) => void;

let ticker: Ticker | undefined;
let listener: Listener | undefined;

function report(ticker: Ticker, depth: number): void {
  const position = positions[depth]!;
  try {
    while (ticker.hasTicked) {
      const { value, activity } = ticker.take() ??
        { value: position, activity: currentActivity[0]! };
      positions[depth] = value;
      listener?.(new Moment(ACTIVITIES[activity]!));
    }
  } catch (error) {
    // V8's stack was nearly full. The sample is lost, but the script must go on.
    if (!(error instanceof RangeError)) throw error;
  } finally {
    positions[depth] = position;
  }
}

function watchDepth(): Ticker {
  const ticker = new Ticker(positions);
  const { cursor } = ticker;
  cursor[0] = stack.depth;
  Object.defineProperty(stack, "depth", {
    get: (): number => cursor[0]!,
    set(depth: number): void {
      const before = cursor[0]!;
      if (ticker.hasTicked) report(ticker, before);
      // The next function to use this frame is at its start until it marks a position.
      if (depth < before) positions[before] = 0;
      cursor[0] = depth;
    },
  });
  // A redefined property leaves an object slow in V8, until it is used as a prototype.
  const derived = Object.create(stack);
  for (let i = 0; i < 100; i++) cursor[0] = derived.depth;
  return ticker;
}

/** Tells `listen` of the moments `periodMs` apart from now on, in place of any earlier listener. */
export function startSampling(periodMs: number, listen: Listener): void {
  (ticker ??= watchDepth()).restart(periodMs);
  listener = listen;
}

/** Reports the moments that have passed since the last call or return, and then no more. */
export function stopSampling(): void {
  if (ticker !== undefined) report(ticker, stack.depth);
  listener = undefined;
}
