/**
 * The memory through which the calling thread and the helper thread talk.
 *
 * A timeout can stop the caller between any two statements. So every call has a number, a
 * message counts only once its number is stored, and nobody waits for the caller to read a reply.
 */
import type { MessagePort } from "node:worker_threads";
import { decode, encode } from "./encoding.ts";

export interface Request {
  readonly service: string;
  readonly method: string;
  readonly args: readonly unknown[];
}

export interface Failure {
  readonly name: string;
  readonly message: string;
  readonly code: string | number | undefined;
}

export type Reply = { readonly value: unknown } | { readonly failure: Failure };

/** What a thread needs to open its end. */
export interface ChannelEnd {
  readonly memory: SharedArrayBuffer;
  readonly port: MessagePort;
}

/** Slots that hold the number of the latest call to have been posted, taken and answered. */
export const POSTED = 0;
export const TAKEN = 1;
export const ANSWERED = 2;

const SLOT_BYTES = 16;
/** Larger messages go through the port, which is slower but has no limit. */
const MAILBOX_BYTES = 128 << 10;
export const MEMORY_BYTES = SLOT_BYTES + 2 * MAILBOX_BYTES;
const IN_PORT = -1;

/** Room for one message, in one direction. */
class Mailbox<Message extends Request | Reply> {
  private readonly length: Int32Array;
  private readonly bytes: Uint8Array;

  constructor(private readonly end: ChannelEnd, offset: number) {
    this.length = new Int32Array(end.memory, offset, 1);
    this.bytes = new Uint8Array(end.memory, offset + 4, MAILBOX_BYTES - 4);
  }

  put(message: Message): void {
    const parts = "args" in message ? message.args : Object.values(message);
    const moved = parts.filter((part) => part instanceof ArrayBuffer);
    if (moved.length > 0) return this.send(message, moved);
    const bytes = encode(message);
    if (bytes.length > this.bytes.length) {
      // A bare buffer, since Deno inspects each element of a typed array that it receives.
      const { buffer } = new Uint8Array(bytes);
      return this.send(buffer, [buffer]);
    }
    this.bytes.set(bytes);
    this.length[0] = bytes.length;
  }

  take(): Message {
    const length = this.length[0];
    if (length !== IN_PORT) return decode(this.bytes.slice(0, length)) as Message;
    const received = this.receive();
    return received instanceof ArrayBuffer ? decode(new Uint8Array(received)) as Message : received;
  }

  private send(content: Message | ArrayBuffer, moved: ArrayBuffer[]): void {
    this.end.port.postMessage(content, moved);
    this.length[0] = IN_PORT;
  }

  /** Takes the newest message on the port, since abandoned calls may have left older ones. */
  private receive(): Message | ArrayBuffer {
    const { receiveMessageOnPort } = process.getBuiltinModule("node:worker_threads");
    let last;
    for (let next; (next = receiveMessageOnPort(this.end.port));) last = next.message;
    return last;
  }
}

export class Channel {
  readonly slots: Int32Array<SharedArrayBuffer>;
  readonly requests: Mailbox<Request>;
  readonly replies: Mailbox<Reply>;

  constructor(private readonly end: ChannelEnd) {
    this.slots = new Int32Array(end.memory, 0, SLOT_BYTES / 4);
    this.requests = new Mailbox(end, SLOT_BYTES);
    this.replies = new Mailbox(end, SLOT_BYTES + MAILBOX_BYTES);
  }

  announce(slot: number, call: number): void {
    Atomics.store(this.slots, slot, call);
    Atomics.notify(this.slots, slot);
  }

  close(): void {
    this.end.port.close();
  }
}
