/** The listening socket: our own, systemd's, or the one that a web server put on descriptor 0. */
import { Buffer } from "node:buffer";
import process from "node:process";
import type { ListenAddress } from "../../gateway/settings/settings.ts";
import { openForReading } from "./descriptors.ts";
import { check, cString, errno } from "../../system/libc.ts";
import { AF_UNIX, libc, O_CLOEXEC, O_NONBLOCK, SOL_SOCKET } from "./syscalls.ts";
import { AF_INET, AF_INET6, Direction, endpointOf } from "./sockets.ts";

const SOCK_STREAM = 1;
const SO_REUSEADDR = 2;
const SO_ACCEPTCONN = 30;
const IPPROTO_TCP = 6;
const TCP_NODELAY = 1;
const F_SETFL = 4;
const F_DUPFD_CLOEXEC = 1030;
const ECONNREFUSED = 111;
const BACKLOG = 4096;
const MAX_PATH_BYTES = 107;
const SYSTEMD_DESCRIPTOR = 3;

export interface Listener {
  readonly socket: number;
  /** "HOST:PORT", "unix:PATH", or where the socket came from. */
  readonly name: string;
  /** Whether it stays open after our exit, so that the next server can accept what is waiting. */
  readonly inherited: boolean;
  close(): void;
}

function enable(socket: number, level: number, option: number): void {
  libc.setsockopt(socket, level, option, Int32Array.of(1), 4);
}

function newSocket(family: number): number {
  return check(libc.socket(family, SOCK_STREAM | O_NONBLOCK | O_CLOEXEC, 0), "make a socket");
}

/** Frees the port at once, although a busy worker may still have a copy of the socket. */
function stopListening(socket: number): void {
  libc.shutdown(socket, Direction.both);
  libc.close(socket);
}

function hostAndPort(host: string, port: string | number): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

async function listenOnTcp(hostname: string, port: number): Promise<Listener> {
  const action = `listen on ${hostAndPort(hostname, port)}`;
  const found = await process.getBuiltinModule("node:dns").promises
    .lookup(hostname, { order: "ipv4first" })
    .catch(() => Promise.reject(new Error(`Cannot ${action}: no such host`)));
  const family = found.family === 4 ? AF_INET : AF_INET6;
  const address = Buffer.alloc(28);
  address.writeUInt16LE(family, 0);
  address.writeUInt16BE(port, 2);
  if (
    libc.inet_pton(family, cString(found.address), address.subarray(family === AF_INET ? 4 : 8)) < 1
  ) {
    throw new Error(`Cannot ${action}: unsupported address`);
  }
  const socket = newSocket(family);
  enable(socket, SOL_SOCKET, SO_REUSEADDR);
  enable(socket, IPPROTO_TCP, TCP_NODELAY);
  check(libc.bind(socket, address, address.length), action);
  check(libc.listen(socket, BACKLOG), action);
  const name = hostAndPort(found.address, endpointOf(socket, "local").port);
  return { socket, name, inherited: false, close: () => stopListening(socket) };
}

/** Whether `path` is a socket that a server left behind when it was killed. */
function isStale(path: string, address: Uint8Array<ArrayBuffer>): boolean {
  const probe = newSocket(AF_UNIX);
  const refused = libc.connect(probe, address, address.length) < 0 && errno() === ECONNREFUSED;
  libc.close(probe);
  return refused && Deno.lstatSync(path).isSocket === true;
}

function listenOnPath(path: string, mode: number): Listener {
  const name = `unix:${path}`;
  const action = `listen on ${name}`;
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) {
    throw new Error(`Cannot ${action}: the path is longer than ${MAX_PATH_BYTES} bytes`);
  }
  const address = Uint8Array.of(AF_UNIX, 0, ...cString(path));
  if (isStale(path, address)) libc.unlink(cString(path));
  const socket = newSocket(AF_UNIX);
  check(libc.bind(socket, address, address.length), action);
  // Nobody can connect before `listen`, so the umask's mode is never in force.
  Deno.chmodSync(path, mode);
  check(libc.listen(socket, BACKLOG), action);
  const close = (): void => {
    libc.unlink(cString(path));
    libc.close(socket);
  };
  return { socket, name, inherited: false, close };
}

export async function listenOn(address: ListenAddress, mode: number): Promise<Listener> {
  if ("path" in address) return listenOnPath(address.path, mode);
  return await listenOnTcp(address.hostname, address.port);
}

/** Takes over `descriptor`, if it is a listening socket. */
export function inheritListener(descriptor: number, name: string): Listener | undefined {
  const listening = Int32Array.of(0);
  libc.getsockopt(descriptor, SOL_SOCKET, SO_ACCEPTCONN, listening, Uint32Array.of(4));
  if (listening[0] === 0) return undefined;
  // /dev/null replaces the original, so that no child inherits it and no file takes its number.
  const socket = check(libc.fcntl(descriptor, F_DUPFD_CLOEXEC, 3), `listen on ${name}`);
  const nothing = openForReading("/dev/null");
  libc.dup2(nothing, descriptor);
  libc.close(nothing);
  libc.fcntl(socket, F_SETFL, O_NONBLOCK);
  enable(socket, IPPROTO_TCP, TCP_NODELAY);
  return { socket, name, inherited: true, close: () => libc.close(socket) };
}

export function listenerFromSystemd(): Listener | undefined {
  if (Deno.env.get("LISTEN_PID") !== String(Deno.pid)) return undefined;
  const count = Deno.env.get("LISTEN_FDS");
  for (const name of ["LISTEN_PID", "LISTEN_FDS", "LISTEN_FDNAMES"]) Deno.env.delete(name);
  const listener = inheritListener(SYSTEMD_DESCRIPTOR, "the socket from systemd");
  if (count === "1" && listener !== undefined) return listener;
  throw new Error("systemd must pass exactly one listening socket: one ListenStream, Accept=no");
}
