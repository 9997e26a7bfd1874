/** Bounds a worker's whole size. V8 bounds only its heap, and not buffers or SQLite's memory. */
import { Field, type Slot } from "../../../status/scoreboard.ts";

/** A worker that is this much larger than `memory` is replaced between requests. */
const SPARE_MEGABYTES = 128;
/** A worker is killed in mid-request at this many times `memory`, plus the spare megabytes. */
const PEAK_FACTOR = 3;
const PEAK_SPARE_MEGABYTES = 256;
const INTERVAL_MS = 50;

/** What the process has allocated. The pages of Deno's own code, which all share, are left out. */
function megabytesOf(pid: number): number {
  try {
    const status = Deno.readTextFileSync(`/proc/${pid}/status`);
    const sizes = [...status.matchAll(/^(?:RssAnon|VmSwap):\s*(\d+)/gm)];
    return Math.round(sizes.reduce((sum, [, kilobytes]) => sum + Number(kilobytes), 0) / 1024);
  } catch {
    // It has exited.
    return 0;
  }
}

export interface Excess {
  /** Whether the worker must go at once. */
  readonly isUrgent: boolean;
  readonly message: string;
}

export class MemoryWatch {
  private nextLook = 0;
  private finished = 0;

  constructor(
    private readonly pid: number,
    private readonly slot: Slot,
    private readonly memory: number,
  ) {}

  /** Looks only at a worker that is busy, or has been since the last look. */
  excess(now: number): Excess | undefined {
    if (now < this.nextLook) return undefined;
    const isBusy = this.slot.fields[Field.running] !== 0;
    const finished = this.slot.fields[Field.requests]! - Number(isBusy);
    const hasFinishedOne = finished !== this.finished;
    if (!isBusy && !hasFinishedOne) return undefined;
    this.finished = finished;
    this.nextLook = now + INTERVAL_MS;
    const size = megabytesOf(this.pid);
    const peak = PEAK_FACTOR * this.memory + PEAK_SPARE_MEGABYTES;
    const isUrgent = isBusy && size > peak;
    const limit = isUrgent ? peak : this.memory + SPARE_MEGABYTES;
    if (!isUrgent && (!hasFinishedOne || size <= limit)) return undefined;
    const message = `it holds ${size} MB, and --memory ${this.memory} allows ${limit} MB in all`;
    return { isUrgent, message };
  }
}
