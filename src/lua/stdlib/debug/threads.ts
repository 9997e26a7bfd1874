/** The optional coroutine with which most functions of `debug` start. */
import { Coroutine, mainThread, runningCoroutine } from "../../runtime/calls/coroutine.ts";
import { type Frames, liveFrames } from "../../runtime/calls/stack.ts";
import type { Value } from "../../values/values.ts";

export interface Subject {
  /** Nothing for the main thread. */
  readonly coroutine: Coroutine | undefined;
  readonly frames: Frames;
  readonly isRunning: boolean;
  /** How many arguments came before `rest`. */
  readonly skipped: number;
  readonly rest: readonly Value[];
}

export function subjectOf(args: readonly Value[]): Subject {
  const running = runningCoroutine();
  const [given] = args;
  if (!(given instanceof Coroutine)) {
    return { coroutine: running, frames: liveFrames(), isRunning: true, skipped: 0, rest: args };
  }
  const coroutine = given === mainThread() ? undefined : given;
  const isRunning = coroutine === running;
  const frames = isRunning ? liveFrames() : given;
  return { coroutine, frames, isRunning, skipped: 1, rest: args.slice(1) };
}
