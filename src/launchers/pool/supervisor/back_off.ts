/** Spaces out the replacement of workers that keep dying. */

const FIRST_DELAY_MS = 100;
const MAX_DELAY_MS = 5000;
/** Failures further apart than this are unrelated. */
const MEMORY_MS = 10_000;

export class BackOff {
  private delayMs = 0;
  private lastFailure = -Infinity;

  /** Returns how long to wait: nothing at first, then twice as long each time. */
  noteFailure(now: number): number {
    this.delayMs = now - this.lastFailure > this.delayMs + MEMORY_MS
      ? 0
      : Math.min(this.delayMs * 2 || FIRST_DELAY_MS, MAX_DELAY_MS);
    this.lastFailure = now;
    return this.delayMs;
  }

  isOver(now: number): boolean {
    return now >= this.lastFailure + this.delayMs;
  }
}
