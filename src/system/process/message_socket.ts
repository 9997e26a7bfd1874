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

  constructor(private readonly socket: number, private readonly waits: Waits) {}

  /** If the other end is closed, the next `receive` says so. */
  send(message: Sent): void {
    const bytes = encode(message) as Uint8Array<ArrayBuffer>;
    const first = Math.min(bytes.length, BUFFER_BYTES - LENGTH_BYTES);
    this.header[0] = bytes.length;
    this.buffer.set(first === bytes.length ? bytes : bytes.subarray(0, first), LENGTH_BYTES);
    this.write(this.buffer.subarray(0, LENGTH_BYTES + first));
    if (first < bytes.length) this.write(bytes.subarray(first));
  }

  /** Nothing if the other end is closed. */
  receive(): Received | undefined {
    const count = this.fill(this.buffer, 0, LENGTH_BYTES);
    if (count === 0) return undefined;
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
