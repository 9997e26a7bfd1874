/** Whole requests that wait for a worker. Workers share its outlet: whichever is idle takes one. */
import { Channel } from "../linux/channel.ts";
import { socketPair } from "../linux/datagrams.ts";
import type { EventLoop } from "../linux/event_loop.ts";
import { Readiness, waitUntil } from "../linux/sockets.ts";
import { descriptorsOf, pack, type PackedParcel, type Parcel, release } from "./parcel.ts";

export class RequestQueue {
  readonly outlet: number;
  private readonly inlet: Channel<PackedParcel, never>;
  /** What the kernel has had no room for. */
  private readonly overflow: Parcel[] = [];

  constructor(
    private readonly loop: EventLoop,
    private readonly onFault: (parcel: Parcel, error: unknown) => void,
  ) {
    const [inlet, outlet] = socketPair();
    this.inlet = new Channel(inlet);
    this.outlet = outlet;
  }

  get isEmpty(): boolean {
    return this.overflow.length === 0 && !waitUntil(this.outlet, Readiness.readable, 0);
  }

  push(parcel: Parcel): void {
    if (this.overflow.push(parcel) === 1) this.flush();
  }

  private flush(): void {
    for (let parcel; (parcel = this.overflow[0]) !== undefined; this.overflow.shift()) {
      try {
        if (!this.inlet.offer(pack(parcel), descriptorsOf(parcel))) {
          return this.loop.watch(this.inlet.socket, () => this.flush(), Readiness.writable);
        }
        release(parcel);
      } catch (error) {
        this.onFault(parcel, error);
      }
    }
    this.loop.unwatch(this.inlet.socket);
  }
}
