/**
 * Where a worker leaves its connection for the length of each request. If the request is slow, or
 * the worker dies, the supervisor takes the offer, and can then answer in the worker's place. Only
 * one of the two can get it, so they always agree on whether the supervisor has taken over the
 * worker's other connections.
 *
 * A connection of which the supervisor has a copy is offered in shared memory, which costs no system
 * call. Any other goes into a socket pair.
 */
import { payload, receiveDatagram, sendDatagram } from "../linux/datagrams.ts";
import { size } from "../../system/libc.ts";
import { libc, MSG_DONTWAIT } from "../linux/syscalls.ts";
import type { Slot } from "../status/scoreboard.ts";

export interface OfferedSocket {
  /** The worker's own number for the connection. */
  readonly socket: number;
  /** Absent if the supervisor has a copy already. */
  readonly copy: number | undefined;
}

export class SocketOffer {
  private isInPair = false;

  constructor(private readonly slot: Slot, readonly inlet: number, readonly outlet: number) {}

  make(socket: number, withCopy: boolean): void {
    this.isInPair = withCopy;
    if (!withCopy) return void Atomics.store(this.slot.offeredSocket, 0, socket);
    payload.writeInt32LE(socket);
    sendDatagram(this.inlet, 4, [socket], 0);
  }

  /** False if the supervisor has taken it. A plain `recv` makes the kernel close the copy. */
  withdraw(): boolean {
    if (!this.isInPair) return this.takeFromMemory() !== 0;
    return libc.recv(this.outlet, payload, size(4), MSG_DONTWAIT) > 0;
  }

  /** For the supervisor. Gives nothing if the worker has withdrawn the offer. */
  take(): OfferedSocket | undefined {
    const socket = this.takeFromMemory();
    if (socket !== 0) return { socket, copy: undefined };
    const datagram = receiveDatagram(this.outlet, MSG_DONTWAIT);
    return datagram && { socket: payload.readInt32LE(), copy: datagram.descriptors[0] };
  }

  /** Descriptor 0 is standard input, so it can stand for no offer. */
  private takeFromMemory(): number {
    return Atomics.exchange(this.slot.offeredSocket, 0, 0);
  }
}
