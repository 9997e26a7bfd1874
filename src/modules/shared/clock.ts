/** Telling the time, and letting it pass. */
import { during } from "../../system/profiling/activity.ts";
import { currentHost } from "../host.ts";

/** Seconds since 1970. `Date` has only milliseconds, so the finer clock is used while it agrees. */
export function gettime(): number {
  const precise = performance.timeOrigin + performance.now();
  const coarse = Date.now();
  return (Math.abs(precise - coarse) < 50 ? precise : coarse) / 1000;
}

/** The time limit of a request interrupts it. */
export function sleep(milliseconds: number): void {
  if (!(milliseconds > 0)) return;
  const limit = currentHost().visit?.timeLimit;
  const wait = Math.min(milliseconds, Math.ceil(limit?.millisecondsLeft ?? Infinity) + 1);
  during("sleep", () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait));
  limit?.enforce();
}

/** One of a file's times as C has it, in whole seconds since 1970. */
export function secondsOf(date: Date | null): number {
  return Math.floor((date?.getTime() ?? 0) / 1000);
}
