/** Messages between two processes that take turns. Each is its length, and then its encoding. */
import { decode, encode } from "../bridge/encoding.ts";
import { read, send } from "./descriptors.ts";

const LENGTH_BYTES = 4;
const BUFFER_BYTES = 64 << 10;

/** Each blocks until the socket can be used so, or its other end is closed. */
export interface Waits {
  untilReadable(): void;
  untilWritable(): void;
}

export class MessageSocket<Sent, Received> {
  private readonly buffer = new Uint8Array(BUFFER_BYTES);
  private readonly header = new Uint32Array(this.buffer.buffer, 0, 1);
  private readonly body = this.buffer.subarray(LENGTH_BYTES);

  constructor(private readonly socket: number, private readonly waits: Waits) {}

  /** If the other end is closed, the next `receive` says so. */
  send(message: Sent): void {
    const bytes = encode(message, this.body) as Uint8Array<ArrayBuffer>;
    const first = Math.min(bytes.length, this.body.length);
    this.header[0] = bytes.length;
    if (bytes.buffer !== this.buffer.buffer) this.body.set(bytes.subarray(0, first));
    this.write(this.buffer.subarray(0, LENGTH_BYTES + first));
    if (first < bytes.length) this.write(bytes.subarray(first));
  }

  /** Nothing if the other end is closed. The next message may overwrite its byte arrays. */
  receive(): Received | undefined {
    const count = this.fill(this.buffer, 0, LENGTH_BYTES);
    if (count === 0) return undefined;
    if (count === LENGTH_BYTES + this.header[0]!) {
      return decode(this.buffer.subarray(LENGTH_BYTES, count)) as Received;
    }
    const bytes = new Uint8Array(this.header[0]!);
    bytes.set(this.buffer.subarray(LENGTH_BYTES, count));
    if (this.fill(bytes, count - LENGTH_BYTES, bytes.length) === 0) return undefined;
    return decode(bytes) as Received;
  }

  private write(bytes: Uint8Array<ArrayBuffer>): void {
    for (let done = send(this.socket, bytes); done < bytes.length;) {
      this.waits.untilWritable();
      const count = send(this.socket, bytes.subarray(done));
      if (count === 0) return;
      done += count;
    }
  }

  /** Reads until `target` has at least `least` bytes. Gives how many it has, or 0 at the end. */
  private fill(target: Uint8Array<ArrayBuffer>, done: number, least: number): number {
    while (done < least) {
      this.waits.untilReadable();
      const count = read(this.socket, done === 0 ? target : target.subarray(done));
      if (count === 0) return 0;
      done += count;
    }
    return done;
  }
}
