/**
 * Whole requests that wait for a worker. They are sent into a socket pair whose outlet all workers
 * share, so whichever is idle takes the next one.
 */
import { Channel } from "../../linux/channel.ts";
import { socketPair } from "../../linux/datagrams.ts";
import { closeAll } from "../../linux/descriptors.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { areReady, Direction, Readiness, waitUntil } from "../../linux/sockets.ts";
import { libc } from "../../linux/syscalls.ts";
import type { QueuedRequest } from "../messages.ts";
import { descriptorsOf, pack, releaseFiles, type Transfer } from "../transfer.ts";

interface Entry {
  readonly serial: number;
  readonly since: number;
  readonly transfer: Transfer;
  /** Whether it is in the socket pair. We then have only a copy of its connection left. */
  isSent: boolean;
}

export interface QueueContext {
  readonly loop: EventLoop;
  /** The highest serial number that a worker says it has taken. */
  lastTaken(): number;
  onFault(transfer: Transfer, error: unknown): void;
}

export class RequestQueue {
  readonly outlet: number;
  private readonly inlet: Channel<QueuedRequest, never>;
  /** Oldest first. The kernel has had no room for those that are not sent. */
  private readonly entries = new Set<Entry>();
  private serial = 0;
  private isBlocked = false;

  constructor(private readonly context: QueueContext) {
    const [inlet, outlet] = socketPair();
    this.inlet = new Channel(inlet);
    this.outlet = outlet;
  }

  /** How many requests wait. It also closes our copies of those that workers have taken. */
  count(): number {
    if (this.entries.size === 0) return 0;
    // A worker can die between taking a request and saying so.
    const isAllTaken = !waitUntil(this.outlet, Readiness.readable, 0);
    const lastTaken = isAllTaken ? Infinity : this.context.lastTaken();
    for (const entry of this.entries) {
      if (!entry.isSent || entry.serial > lastTaken) break;
      this.remove(entry);
    }
    return this.entries.size;
  }

  push(transfer: Transfer): void {
    const entry = { serial: ++this.serial, since: performance.now(), transfer, isSent: false };
    this.entries.add(entry);
    if (!this.isBlocked) this.send(entry);
  }

  /** Drops the requests queued before `time` whose clients have left, and returns how many. */
  dropAbandoned(time: number): number {
    if (this.count() === 0) return 0;
    const old = [...this.entries].filter(({ since }) => since < time);
    const hasLeft = areReady(old.map(({ transfer }) => transfer.socket), Readiness.hungUp);
    const abandoned = old.filter((_, index) => hasLeft[index]);
    for (const entry of abandoned) {
      // A sent request cannot be taken back. The worker that gets it will find it shut down.
      libc.shutdown(entry.transfer.socket, Direction.both);
      this.remove(entry);
    }
    return abandoned.length;
  }

  private remove(entry: Entry): void {
    this.entries.delete(entry);
    if (!entry.isSent) releaseFiles(entry.transfer);
    closeAll([entry.transfer.socket]);
  }

  private send(entry: Entry): void {
    const { serial, transfer } = entry;
    try {
      entry.isSent = this.inlet.offer(
        { serial, transfer: pack(transfer) },
        descriptorsOf(transfer),
      );
    } catch (error) {
      this.entries.delete(entry);
      return this.context.onFault(transfer, error);
    }
    if (entry.isSent) return releaseFiles(transfer);
    this.isBlocked = true;
    this.context.loop.watch(this.inlet.socket, () => this.sendRest(), Readiness.writable);
  }

  private sendRest(): void {
    this.isBlocked = false;
    this.context.loop.unwatch(this.inlet.socket);
    for (const entry of this.entries) {
      if (this.isBlocked) return;
      if (!entry.isSent) this.send(entry);
    }
  }
}
