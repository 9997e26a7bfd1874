/** Times a worker from outside, for the waits that its own time limit cannot interrupt. */
import { Readiness, waitUntil } from "../../../linux/sockets.ts";
import { Field, type Slot } from "../../../status/scoreboard.ts";

/** How long after its timeout the commands that a script may be waiting for are killed. */
const COMMAND_GRACE_SECONDS = 0.25;
/** How long after its timeout a worker that has not stopped the script by itself is killed. */
const GRACE_SECONDS = 2;

export class TimeWatch {
  /** The request that the worker was running at the last look, or 0, and when we first saw it. */
  private request = 0;
  private since = 0;

  constructor(private readonly slot: Slot, private readonly timeout: number) {}

  /** The seconds that the running request may take. */
  get limit(): number {
    return this.slot.fields[Field.timeLimit] || this.timeout || Infinity;
  }

  /** How long the running request has been seen for, in milliseconds. It is 0 at the first look. */
  look(now: number): number {
    const running = this.slot.fields[Field.running]!;
    if (running === 0 || running !== this.request) this.since = now;
    this.request = running;
    return now - this.since;
  }

  /** What must be killed to end the running request, if it is overdue. `socket` is its client's. */
  overdue(now: number, socket: number | undefined): "commands" | "worker" | undefined {
    // A WebSocket's time counts from when its client left.
    if (this.slot.fields[Field.upgraded] && !waitUntil(socket ?? -1, Readiness.hungUp, 0)) {
      this.since = now;
    }
    const secondsLate = (now - this.since) / 1000 - this.limit;
    if (secondsLate > GRACE_SECONDS) return "worker";
    return secondsLate > COMMAND_GRACE_SECONDS ? "commands" : undefined;
  }
}
