/** UDP sockets. Data is text of one byte a character. */
import { Buffer } from "node:buffer";
import type { Socket } from "node:dgram";
import { once } from "node:events";
import {
  type Address,
  type Endpoint,
  endpointOf,
  endpoints,
  waitOrFail,
  wakeWaiters,
} from "./endpoints.ts";

export interface Datagram extends Address {
  readonly data: string;
}

/** Further datagrams are dropped until some are received, as the kernel would do. */
const MAX_QUEUED = 256;

class Port implements Endpoint {
  readonly queue: (Datagram | Error)[] = [];
  readonly isWritable = true;
  private isClosed = false;

  constructor(readonly socket: Socket) {
    const add = (item: Datagram | Error): void => {
      if (this.queue.length < MAX_QUEUED) this.queue.push(item);
      wakeWaiters();
    };
    socket.on("error", add);
    socket.on("message", (bytes, { address, port }) => {
      add({ data: bytes.toString("latin1"), address, port });
    });
  }

  get isReadable(): boolean {
    return this.queue.length > 0 || this.isClosed;
  }

  close(): void {
    this.isClosed = true;
    this.socket.close();
  }
}

/** The system picks the port. */
export async function openDatagrams(id: number, family: 4 | 6, address?: string): Promise<void> {
  const socket = process.getBuiltinModule("node:dgram").createSocket(`udp${family}`);
  endpoints.set(id, new Port(socket));
  await once(socket.bind(0, address), "listening");
}

/** Without a peer, it again takes datagrams from anyone. */
export async function setPeer(id: number, peer: Address | undefined): Promise<void> {
  const { socket } = endpointOf(id, Port);
  if (peer === undefined) return socket.disconnect();
  const connected = once(socket, "connect");
  socket.connect(peer.port, peer.address);
  await connected;
}

export function sendDatagram(id: number, data: string, to: Address | undefined): Promise<void> {
  const { socket } = endpointOf(id, Port);
  const bytes = Buffer.from(data, "latin1");
  return new Promise((resolve, reject) => {
    const done = (error: Error | null): void => error ? reject(error) : resolve();
    if (to === undefined) socket.send(bytes, done);
    else socket.send(bytes, to.port, to.address, done);
  });
}

export async function receiveDatagram(id: number, waitMs: number): Promise<Datagram | undefined> {
  const port = endpointOf(id, Port);
  await waitOrFail(() => port.isReadable, waitMs);
  const item = port.queue.shift();
  if (item instanceof Error) throw item;
  return item;
}

export function allowBroadcast(id: number, isAllowed: boolean): void {
  endpointOf(id, Port).socket.setBroadcast(isAllowed);
}

export function datagramAddress(id: number): Address {
  return endpointOf(id, Port).socket.address();
}
