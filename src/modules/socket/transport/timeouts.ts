/** How long a network call may block. */
import { currentTimeout } from "../../host.ts";

/** Gives the milliseconds that the next wait of one operation may take. */
export type Budget = () => number;

/** A wait ends before the request's time limit, so that the script can report a silent peer. */
const REQUEST_SHARE = 0.9;

function toMilliseconds(seconds: number): number {
  return seconds >= 0 ? seconds * 1000 : Infinity;
}

/** A negative number of seconds means no limit. */
export function budgetOf(totalSeconds: number, eachSeconds = -1): Budget {
  const longest = currentTimeout() * 1000 * REQUEST_SHARE || Infinity;
  const deadline = performance.now() + Math.min(toMilliseconds(totalSeconds), longest);
  return () => Math.max(0, Math.min(deadline - performance.now(), toMilliseconds(eachSeconds)));
}

export class Timeouts {
  block = -1;
  total = -1;

  /** As in LuaSocket, a block timeout that is set alone covers the whole operation. */
  start(): Budget {
    return this.total < 0 ? budgetOf(this.block) : budgetOf(this.total, this.block);
  }
}
