/** Datagrams between processes, which can carry open descriptors. */
import { Buffer } from "node:buffer";
import { check, EINTR, errno } from "../../system/libc.ts";
import { AF_UNIX, libc, MSG_NOSIGNAL, O_CLOEXEC, SOL_SOCKET } from "./syscalls.ts";

const SOCK_SEQPACKET = 5;
const ECONNRESET = 104;
const SCM_RIGHTS = 1;
const MSG_CTRUNC = 8;
const MSG_CMSG_CLOEXEC = 0x40000000;
const MAX_DESCRIPTORS = 16;
export const MAX_DATAGRAM_BYTES = 32 * 1024;

/** Where the fields of a `msghdr`, its one `iovec` and its `cmsghdr` lie, in 32-bit words. */
const Word = {
  vector: 4,
  vectorCount: 6,
  control: 8,
  controlBytes: 10,
  flags: 12,
  base: 14,
  length: 16,
  rightsBytes: 18,
  rightsLevel: 20,
  rightsType: 21,
  descriptors: 22,
} as const;
const RIGHTS_HEADER_BYTES = 16;

/** The bytes to send, or those just received. */
export const payload: Buffer<ArrayBuffer> = Buffer.alloc(MAX_DATAGRAM_BYTES);
let header: Int32Array<ArrayBuffer> | undefined;

function createHeader(): Int32Array<ArrayBuffer> {
  const words = new Int32Array(Word.descriptors + MAX_DESCRIPTORS);
  const pointAt = (word: number, target: ArrayBufferView<ArrayBuffer>): void => {
    const address = Deno.UnsafePointer.value(Deno.UnsafePointer.of(target));
    new DataView(words.buffer).setBigUint64(word * 4, address, true);
  };
  pointAt(Word.vector, words.subarray(Word.base));
  pointAt(Word.control, words.subarray(Word.rightsBytes));
  pointAt(Word.base, payload);
  words[Word.vectorCount] = 1;
  return words;
}

export function socketPair(): [number, number] {
  const ends = new Int32Array(2);
  check(libc.socketpair(AF_UNIX, SOCK_SEQPACKET | O_CLOEXEC, 0, ends), "make a socket pair");
  return [ends[0]!, ends[1]!];
}

/** Sends the first `length` bytes of `payload`. The descriptors stay open here too. */
export function sendDatagram(
  socket: number,
  length: number,
  descriptors: readonly number[],
  flags: number,
): boolean {
  const words = header ??= createHeader();
  const rightsBytes = descriptors.length === 0 ? 0 : RIGHTS_HEADER_BYTES + 4 * descriptors.length;
  words[Word.length] = length;
  words[Word.controlBytes] = words[Word.rightsBytes] = rightsBytes;
  words[Word.rightsLevel] = SOL_SOCKET;
  words[Word.rightsType] = SCM_RIGHTS;
  descriptors.forEach((descriptor, index) => words[Word.descriptors + index] = descriptor);
  while (libc.sendmsg(socket, words, flags | MSG_NOSIGNAL) < 0) {
    if (errno() !== EINTR) return false;
  }
  return true;
}

export interface Datagram {
  /** How much of `payload` it filled; 0 if the other end has closed. */
  readonly length: number;
  readonly descriptors: number[];
  /** Whether descriptors were lost because this process has too many open. */
  readonly truncated: boolean;
}

export function receiveDatagram(socket: number, flags: number): Datagram | undefined {
  const words = header ??= createHeader();
  words[Word.length] = MAX_DATAGRAM_BYTES;
  words[Word.controlBytes] = RIGHTS_HEADER_BYTES + 4 * MAX_DESCRIPTORS;
  words[Word.rightsBytes] = RIGHTS_HEADER_BYTES;
  const length = libc.recvmsg(socket, words, flags | MSG_CMSG_CLOEXEC);
  // If the other end closed with datagrams unread, that is reported once, ahead of what it had sent.
  if (length < 0) return errno() === ECONNRESET ? receiveDatagram(socket, flags) : undefined;
  const count = (words[Word.rightsBytes]! - RIGHTS_HEADER_BYTES) / 4;
  const descriptors = [...words.subarray(Word.descriptors, Word.descriptors + count)];
  return { length, descriptors, truncated: (words[Word.flags]! & MSG_CTRUNC) !== 0 };
}
