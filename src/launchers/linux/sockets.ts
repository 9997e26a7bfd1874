/** Connected sockets, which never block. */
import { Buffer } from "node:buffer";
import { scratch, SCRATCH_BYTES, writeText } from "../../system/bytes.ts";
import type { Endpoint, Endpoints } from "../protocols/protocol.ts";
import { size } from "../../system/libc.ts";
import { AF_UNIX, libc, MSG_NOSIGNAL, O_CLOEXEC, O_NONBLOCK, wouldBlock } from "./syscalls.ts";

export const AF_INET = 2;
export const AF_INET6 = 10;
export const Readiness = { readable: 1, writable: 4, hungUp: 0x2000, broken: 0 } as const;
export const Direction = { reading: 0, writing: 1, both: 2 } as const;
const MSG_PEEK = 2;

/** A waiting connection, or -1. */
export function accept(listener: number): number {
  return libc.accept4(listener, null, null, O_NONBLOCK | O_CLOEXEC);
}

/** What has arrived: "" for nothing yet, and undefined at the end or after an error. */
export function receive(socket: number, limit = SCRATCH_BYTES): string | undefined {
  const count = libc.recv(socket, scratch, size(limit), 0);
  if (count > 0) return scratch.toString("latin1", 0, count);
  return count < 0 && wouldBlock() ? "" : undefined;
}

export function peek(socket: number, limit: number): string {
  const count = libc.recv(socket, scratch, size(limit), MSG_PEEK);
  return count > 0 ? scratch.toString("latin1", 0, count) : "";
}

/** Sends the start of `bytes`. Returns how many went, or -1 if the peer is gone. */
export function send(socket: number, bytes: string): number {
  const piece = bytes.slice(0, SCRATCH_BYTES);
  writeText(piece, scratch);
  const count = libc.send(socket, scratch, size(piece.length), MSG_NOSIGNAL);
  return count < 0 && wouldBlock() ? 0 : count;
}

/** Ends the connection, even if another process still has a descriptor of it. */
export function hangUp(socket: number): void {
  libc.shutdown(socket, Direction.writing);
  libc.close(socket);
}

/** A `struct pollfd`. */
export function pollRequest(descriptor: number, readiness: number): Int32Array<ArrayBuffer> {
  return Int32Array.of(descriptor, readiness);
}

/** Whether the descriptor is ready, or broken, within the time. */
export function waitUntil(descriptor: number, readiness: number, waitMs: number): boolean {
  return libc.poll(pollRequest(descriptor, readiness), size(1), Math.ceil(waitMs)) > 0;
}

/** For each of the descriptors, whether it is ready or broken now. */
export function areReady(descriptors: readonly number[], readiness: number): boolean[] {
  if (descriptors.length === 0) return [];
  const requests = Int32Array.from(descriptors.flatMap((descriptor) => [descriptor, readiness]));
  libc.poll(requests, size(descriptors.length), 0);
  // The kernel's answer is in the upper half of each request's second word.
  return descriptors.map((_, index) => requests[2 * index + 1]! >>> 16 !== 0);
}

/** The address of a Unix socket counts as "unix:", as in nginx. */
export function endpointOf(socket: number, side: "local" | "remote"): Endpoint {
  const raw = Buffer.alloc(128);
  const read = side === "local" ? libc.getsockname : libc.getpeername;
  const family = read(socket, raw, Uint32Array.of(raw.length)) < 0 ? 0 : raw.readUInt16LE(0);
  const port = String(raw.readUInt16BE(2));
  if (family === AF_INET) return { address: raw.subarray(4, 8).join("."), port };
  if (family !== AF_INET6) return { address: family === AF_UNIX ? "unix:" : "", port: "" };
  const text = Buffer.alloc(64);
  libc.inet_ntop(family, raw.subarray(8), text, text.length);
  const address = text.toString("latin1", 0, text.indexOf(0));
  return { address: address.replace(/^::ffff:(?=.*\.)/, ""), port };
}

export function endpointsOf(socket: number): Endpoints {
  return { local: endpointOf(socket, "local"), remote: endpointOf(socket, "remote") };
}
