/** Calls a function when a descriptor is ready, and shares the thread with Deno's own event loop. */
import { check, size } from "../../system/libc.ts";
import { libc, O_CLOEXEC } from "./syscalls.ts";
import { pollRequest, Readiness } from "./sockets.ts";

const EPOLL_CTL = { add: 1, delete: 2, modify: 3 } as const;
const BATCH = 16;
/** How long Deno's timers, signals and collector may be kept waiting while there is work. */
export const SLICE_MS = 20;
/** `struct epoll_event` in 32-bit words. It is packed on x86-64 alone. */
const EVENT_WORDS = Deno.build.arch === "x86_64" ? 3 : 4;
const DATA_WORD = EVENT_WORDS - 2;

export class EventLoop {
  private readonly epoll = check(libc.epoll_create1(O_CLOEXEC), "watch sockets");
  private readonly handlers = new Map<number, () => void>();
  private readonly change = new Int32Array(EVENT_WORDS);
  private readonly events = new Int32Array(BATCH * EVENT_WORDS);
  /** The batch in `events` can outlast a slice, so that each of its descriptors gets its turn. */
  private next = 0;
  private count = 0;
  /** Descriptors that get an extra turn after the next event, and those whose extra turn is now. */
  private repeated: number[] = [];
  private due: number[] = [];
  private lastTick = 0;
  private stopped = false;

  /** Replaces any earlier watch. `handler` may also be called when there is nothing to do. */
  watch(descriptor: number, handler: () => void, readiness: number = Readiness.readable): void {
    const operation = this.handlers.has(descriptor) ? EPOLL_CTL.modify : EPOLL_CTL.add;
    this.change[0] = readiness;
    this.change[DATA_WORD] = descriptor;
    check(libc.epoll_ctl(this.epoll, operation, descriptor, this.change), "watch a socket");
    this.handlers.set(descriptor, handler);
  }

  /** Must come before closing: a copy in another process would keep the watch alive. */
  unwatch(descriptor: number): void {
    if (!this.handlers.delete(descriptor)) return;
    libc.epoll_ctl(this.epoll, EPOLL_CTL.delete, descriptor, this.change);
  }

  /**
   * Calls the descriptor's handler again soon. A listener or a queue stands for many clients, who
   * would starve if it had only one turn in each round of all the connections.
   */
  repeatSoon(descriptor: number): void {
    this.repeated.push(descriptor);
  }

  tickSoon(): void {
    this.lastTick = -Infinity;
  }

  stop(): void {
    this.stopped = true;
  }

  /**
   * Runs until `stop`, and calls `tick` about every `tickMs()`. Handlers are called in slices, each
   * passed to `runSlice`, and none later than `SLICE_MS` into its slice.
   */
  async run(
    tickMs: () => number,
    tick: () => void,
    runSlice = (slice: () => void): void => slice(),
  ): Promise<void> {
    this.lastTick = performance.now();
    const untilTick = (): number => this.lastTick + tickMs() - performance.now();
    while (!this.stopped) {
      const waitMs = this.next < this.count ? 0 : Math.max(0, untilTick());
      const request = pollRequest(this.epoll, Readiness.readable);
      const ready = await libc.pollInBackground(request, size(1), Math.ceil(waitMs));
      if (ready > 0 || this.next < this.count) runSlice(this.slice);
      if (this.stopped || untilTick() > 0) continue;
      tick();
      this.lastTick = performance.now();
    }
  }

  /** Within a slice we wait on this thread, which saves two context switches for each request. */
  private readonly slice = (): void => {
    const end = performance.now() + SLICE_MS;
    for (let left = SLICE_MS; left > 0 && !this.stopped; left = end - performance.now()) {
      const descriptor = this.due.pop() ?? this.nextEvent(Math.floor(left));
      if (descriptor === undefined) return;
      this.handlers.get(descriptor)?.();
    }
  };

  private nextEvent(waitMs: number): number | undefined {
    if (this.next >= this.count) {
      this.count = libc.epoll_wait(this.epoll, this.events, BATCH, waitMs);
      this.next = 0;
      if (this.count <= 0) return undefined;
    }
    const descriptor = this.events[this.next++ * EVENT_WORDS + DATA_WORD]!;
    if (this.repeated.length > 0) {
      this.due = this.repeated.filter((other) => other !== descriptor);
      this.repeated = [];
    }
    return descriptor;
  }
}
