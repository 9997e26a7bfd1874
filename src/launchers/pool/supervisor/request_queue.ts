/** Whole requests that wait for a worker. Workers share its outlet: whichever is idle takes one. */
import { Channel } from "../../linux/channel.ts";
import { socketPair } from "../../linux/datagrams.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { Readiness, waitUntil } from "../../linux/sockets.ts";
import { descriptorsOf, pack, type PackedTransfer, release, type Transfer } from "../transfer.ts";

export class RequestQueue {
  readonly outlet: number;
  private readonly inlet: Channel<PackedTransfer, never>;
  /** What the kernel has had no room for. */
  private readonly overflow: Transfer[] = [];

  constructor(
    private readonly loop: EventLoop,
    private readonly onFault: (transfer: Transfer, error: unknown) => void,
  ) {
    const [inlet, outlet] = socketPair();
    this.inlet = new Channel(inlet);
    this.outlet = outlet;
  }

  get isEmpty(): boolean {
    return this.overflow.length === 0 && !waitUntil(this.outlet, Readiness.readable, 0);
  }

  push(transfer: Transfer): void {
    if (this.overflow.push(transfer) === 1) this.flush();
  }

  private flush(): void {
    for (let transfer; (transfer = this.overflow[0]) !== undefined; this.overflow.shift()) {
      try {
        if (!this.inlet.offer(pack(transfer), descriptorsOf(transfer))) {
          return this.loop.watch(this.inlet.socket, () => this.flush(), Readiness.writable);
        }
        release(transfer);
      } catch (error) {
        this.onFault(transfer, error);
      }
    }
    this.loop.unwatch(this.inlet.socket);
  }
}
