/** Tells a request that waits, as for a database or a timer, from one that needs the processor. */
import { isProcessWorking, isThreadWorking } from "../../../linux/descendants.ts";
import { Field, type Slot } from "../../../status/scoreboard.ts";

/** A wait is long once this many more looks have found the request waiting than working. */
const LONG_WAIT_LOOKS = 3;
/** During a long wait, all of the worker's threads and commands are looked at only this often. */
const FULL_LOOK_MS = 1000;

export type WorkerState = "idle" | "working" | "waiting" | "long wait";

export class WaitWatch {
  private request = 0;
  private waitingLooks = 0;
  private lastFullLook = 0;

  constructor(private readonly pid: number, private readonly slot: Slot) {}

  look(now: number): WorkerState {
    const running = this.slot.fields[Field.running]!;
    if (running !== this.request) this.waitingLooks = 0;
    this.request = running;
    if (running === 0) return "idle";
    const isWorking = this.isWorking(now);
    const looks = this.waitingLooks + (isWorking ? -1 : 1);
    this.waitingLooks = Math.max(0, Math.min(looks, LONG_WAIT_LOOKS));
    if (isWorking) return "working";
    return this.waitingLooks === LONG_WAIT_LOOKS ? "long wait" : "waiting";
  }

  private isWorking(now: number): boolean {
    if (isThreadWorking(this.pid)) return true;
    if (this.waitingLooks === LONG_WAIT_LOOKS && now - this.lastFullLook < FULL_LOOK_MS) {
      return false;
    }
    this.lastFullLook = now;
    return isProcessWorking(this.pid);
  }
}
