/**
 * A socket pair in which a worker leaves its connection for the length of each request. If the
 * request is slow, or the worker dies, the supervisor takes the offer, and can then answer in the
 * worker's place. Only one of the two can receive the datagram, so they always agree on whether the
 * supervisor has taken over the worker's other connections.
 */
import { payload, receiveDatagram, sendDatagram } from "../linux/datagrams.ts";
import { size } from "../../system/libc.ts";
import { libc, MSG_DONTWAIT } from "../linux/syscalls.ts";

export interface OfferedSocket {
  /** The worker's own number for the connection. */
  readonly socket: number;
  /** Absent if the supervisor has a copy already. */
  readonly copy: number | undefined;
}

export class SocketOffer {
  constructor(readonly inlet: number, readonly outlet: number) {}

  make(socket: number, withCopy: boolean): void {
    payload.writeInt32LE(socket);
    if (withCopy) sendDatagram(this.inlet, 4, [socket], 0);
    else libc.send(this.inlet, payload, size(4), 0);
  }

  /** False if the supervisor has taken it. A plain `recv` makes the kernel close the copy. */
  withdraw(): boolean {
    return libc.recv(this.outlet, payload, size(4), MSG_DONTWAIT) > 0;
  }

  /** For the supervisor. Gives nothing if the worker has withdrawn the offer. */
  take(): OfferedSocket | undefined {
    const datagram = receiveDatagram(this.outlet, MSG_DONTWAIT);
    return datagram && { socket: payload.readInt32LE(), copy: datagram.descriptors[0] };
  }
}
