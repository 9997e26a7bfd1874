/** Messages between processes: JSON of any size, with open descriptors. */
import { Buffer } from "node:buffer";
import { MAX_DATAGRAM_BYTES, payload, receiveDatagram, sendDatagram } from "./datagrams.ts";
import { closeAll, RawFile } from "./descriptors.ts";
import { MSG_DONTWAIT, wouldBlock } from "./syscalls.ts";

export interface Delivery<Message> {
  readonly message: Message;
  /** The receiver's own, to be closed by it. */
  readonly descriptors: number[];
}

export class Channel<Sent, Received> {
  /** Whether the other end is known to be closed. */
  ended = false;

  constructor(readonly socket: number) {}

  /** Waits for room. False if the other end is closed. The descriptors stay open here too. */
  send(message: Sent, descriptors: readonly number[] = []): boolean {
    return this.transmit(message, descriptors, 0);
  }

  /** Sends only if there is room now. */
  offer(message: Sent, descriptors: readonly number[]): boolean {
    return this.transmit(message, descriptors, MSG_DONTWAIT);
  }

  /** The next message, if one is there. */
  poll(): Delivery<Received> | undefined {
    return this.receive(MSG_DONTWAIT);
  }

  /** Waits for the next message. */
  take(): Delivery<Received> {
    while (!this.ended) {
      const delivery = this.receive(0);
      if (delivery !== undefined) return delivery;
    }
    throw new Error("The other process has ended");
  }

  /** A long message goes in a file, in memory as the disk may be full. The datagram has its size. */
  private transmit(message: Sent, descriptors: readonly number[], flags: number): boolean {
    const json = JSON.stringify(message);
    if (Buffer.byteLength(json) <= MAX_DATAGRAM_BYTES) {
      return sendDatagram(this.socket, payload.write(json), descriptors, flags);
    }
    const file = RawFile.inMemory();
    try {
      file.append(Buffer.from(json).toString("latin1"));
      const length = payload.write(String(file.length));
      return sendDatagram(this.socket, length, [...descriptors, file.descriptor], flags);
    } finally {
      file.close();
    }
  }

  private receive(flags: number): Delivery<Received> | undefined {
    const datagram = receiveDatagram(this.socket, flags);
    if (datagram === undefined || datagram.length === 0) {
      this.ended = datagram !== undefined || !wouldBlock();
      return undefined;
    }
    const { length, descriptors, truncated } = datagram;
    if (truncated) {
      closeAll(descriptors);
      return this.receive(flags);
    }
    const content = JSON.parse(payload.toString("utf8", 0, length));
    if (typeof content !== "number") return { message: content, descriptors };
    const file = new RawFile(descriptors.pop()!, content);
    const json = Buffer.from(file.read(0, content), "latin1").toString();
    file.close();
    return { message: JSON.parse(json), descriptors };
  }
}
