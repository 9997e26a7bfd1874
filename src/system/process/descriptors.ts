/** Reading, writing and waiting on bare descriptors, with no event loop. */
import { check, openLibc, size } from "../libc.ts";

const IS_MAC = Deno.build.os === "darwin";
const FIOCLEX = IS_MAC ? 0x20006601n : 0x5451n;
const MSG_DONTWAIT = IS_MAC ? 0x80 : 0x40;
const AF_UNIX = 1;
const SOCK_STREAM = 1;

/** Waking a core that has gone idle can take longer than this, above all in a virtual machine. */
const EAGER_MS = 0.1;

export const READABLE = 1;
export const WRITABLE = 4;

const POLL = { name: "poll", parameters: ["buffer", "u32", "i32"], result: "i32" } as const;
const SIGNATURES = {
  poll: POLL,
  pollLater: { ...POLL, nonblocking: true },
  pipe: { parameters: ["buffer"], result: "i32" },
  socketpair: { parameters: ["i32", "i32", "i32", "buffer"], result: "i32" },
  ioctl: { parameters: ["i32", "usize"], result: "i32" },
  // No count here exceeds 32 bits, and a wider result would be a bigint.
  read: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  send: { parameters: ["i32", "buffer", "usize", "i32"], result: "i32" },
  sched_yield: { parameters: [], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
} as const;

let symbols: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

function libc(): NonNullable<typeof symbols> {
  return symbols ??= openLibc(SIGNATURES);
}

/** Keeps a descriptor from the programs that this process starts. */
export function keepPrivate(descriptor: number): number {
  check(libc().ioctl(descriptor, FIOCLEX), `use descriptor ${descriptor}`);
  return descriptor;
}

export function pipe(): [reading: number, writing: number] {
  const ends = new Int32Array(2);
  check(libc().pipe(ends), "make a pipe");
  return [keepPrivate(ends[0]!), keepPrivate(ends[1]!)];
}

export function socketPair(): [number, number] {
  const ends = new Int32Array(2);
  check(libc().socketpair(AF_UNIX, SOCK_STREAM, 0, ends), "make a pair of sockets");
  return [keepPrivate(ends[0]!), keepPrivate(ends[1]!)];
}

export function close(descriptor: number): void {
  libc().close(descriptor);
}

/** How many bytes it has read. It is 0 at the end, and after a failure. */
export function read(descriptor: number, into: Uint8Array<ArrayBuffer>): number {
  return Math.max(libc().read(descriptor, into, size(into.length)), 0);
}

/** How many bytes the socket has taken without waiting. It is 0 after a failure. */
export function send(socket: number, bytes: Uint8Array<ArrayBuffer>): number {
  return Math.max(libc().send(socket, bytes, size(bytes.length), MSG_DONTWAIT), 0);
}

/** Descriptors to wait for, each until it is readable or writable, or its other end is closed. */
export class Watch {
  /** Each `struct pollfd` is two words: the descriptor, then the events wanted and those found. */
  private readonly words: Int32Array<ArrayBuffer>;

  constructor(...wanted: [descriptor: number, events: number][]) {
    this.words = new Int32Array(wanted.flat());
  }

  /** Whether any is ready within `milliseconds`. With -1 it waits for as long as it takes. */
  wait(milliseconds: number): boolean {
    return libc().poll(this.words, this.words.length / 2, milliseconds) > 0;
  }

  /** The same, for an answer that is likely to be quick. Other processes get the core meanwhile. */
  waitEagerly(milliseconds: number): boolean {
    for (const end = performance.now() + EAGER_MS; performance.now() < end; libc().sched_yield()) {
      if (this.wait(0)) return true;
    }
    return this.wait(milliseconds);
  }

  /** A wait with no limit, while the event loop goes on. */
  async ready(): Promise<void> {
    while (await libc().pollLater(this.words, this.words.length / 2, -1) <= 0);
  }

  /** Whether the descriptor at `position` was ready at the latest wait. */
  isReady(position: number): boolean {
    return this.words[2 * position + 1]! >>> 16 !== 0;
  }

  ignore(position: number): void {
    this.words[2 * position] = -1;
  }
}
