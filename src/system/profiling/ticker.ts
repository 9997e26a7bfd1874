/** A thread that notes, at regular moments, what the main thread is doing. */
import { currentActivity } from "./activity.ts";

/** The memory that the two threads share. */
interface Shared {
  /** The moment from which to count, and the milliseconds between ticks. */
  readonly schedule: Float64Array;
  /** At 0: ticks begun. At 1: ticks whose notes are written. At 2: changes of the period. */
  readonly counts: Int32Array;
  /** A ring of pairs: `watched[cursor[0]]`, and the activity. */
  readonly notes: Int32Array;
  readonly watched: Int32Array;
  readonly cursor: Int32Array;
  readonly activity: Int32Array;
}

/** What one tick saw. */
export interface Note {
  readonly value: number;
  readonly activity: number;
}

/** If more ticks than this go unread, the newer notes stand in for the older. */
const KEPT_NOTES = 1 << 16;

/** Runs on the thread, to which it travels as text. So it can use nothing else of this file. */
function tickForever({ schedule, counts, notes, watched, cursor, activity }: Shared): never {
  for (let last = 0;;) {
    const changes = Atomics.load(counts, 2);
    const now = performance.timeOrigin + performance.now();
    const wait = Math.max(schedule[0]!, last) + schedule[1]! - now;
    if (wait > 0) Atomics.wait(counts, 2, changes, wait);
    else {
      last = now;
      const tick = Atomics.add(counts, 0, 1);
      const place = (2 * tick) & (notes.length - 1);
      notes[place] = watched[cursor[0]!]!;
      notes[place + 1] = activity[0]!;
      Atomics.store(counts, 1, tick + 1);
    }
  }
}

function sharedIntegers(length: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(4 * length));
}

export class Ticker {
  /** Which element of `watched` the ticks note. */
  readonly cursor: Int32Array = sharedIntegers(1);
  private readonly counts = sharedIntegers(3);
  private readonly notes = sharedIntegers(2 * KEPT_NOTES);
  private readonly schedule = new Float64Array(new SharedArrayBuffer(16)).fill(Infinity);
  private taken = 0;

  /** `watched` must be shared memory. Returns once the thread runs. */
  constructor(watched: Int32Array) {
    const { schedule, counts, notes, cursor } = this;
    const { Worker } = process.getBuiltinModule("node:worker_threads");
    const ready = sharedIntegers(1);
    const program = `const { shared, ready } = require("node:worker_threads").workerData;
      Atomics.store(ready, 0, 1); Atomics.notify(ready, 0); (${tickForever})(shared);`;
    const shared: Shared = { schedule, counts, notes, watched, cursor, activity: currentActivity };
    new Worker(program, { eval: true, workerData: { shared, ready } }).unref();
    if (Atomics.wait(ready, 0, 0, 60_000) === "timed-out") {
      throw new Error("The thread that samples the Lua stack did not start");
    }
  }

  /** Drops unread ticks, and counts periods from now. With the same period, it wakes no thread. */
  restart(periodMs: number): void {
    const { schedule, counts } = this;
    schedule[0] = performance.timeOrigin + performance.now();
    if (schedule[1] !== periodMs) {
      schedule[1] = periodMs;
      Atomics.add(counts, 2, 1);
      Atomics.notify(counts, 2);
    }
    this.taken = Atomics.load(counts, 0);
  }

  get hasTicked(): boolean {
    return this.counts[0] !== this.taken;
  }

  /** The oldest unread tick's note. Nothing if the thread is only now writing it. */
  take(): Note | undefined {
    const tick = this.taken;
    this.taken = (tick + 1) | 0;
    if (Atomics.load(this.counts, 1) === tick) return undefined;
    const place = (2 * tick) & (this.notes.length - 1);
    return { value: this.notes[place]!, activity: this.notes[place + 1]! };
  }
}
