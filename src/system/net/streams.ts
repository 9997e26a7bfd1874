/** TCP connections, plain or with TLS. Data is text of one byte a character. */
import { Buffer } from "node:buffer";
import { connect as connectTcp, type Socket } from "node:net";
import {
  type Address,
  type Endpoint,
  endpointOf,
  endpoints,
  failure,
  type Family,
  waitOrFail,
  waitUntil,
  wakeWaiters,
} from "./endpoints.ts";
import { startTls, type TlsSettings } from "./tls.ts";

export interface Route {
  readonly host: string;
  readonly port: number;
  readonly family: Family;
  readonly localAddress?: string;
  readonly localPort?: number;
}

/** Reading pauses here, so that a fast peer cannot fill our memory. */
const READ_AHEAD_BYTES = 64 << 10;
/** How long a closed socket may go on sending what it had accepted. */
const LINGER_MS = 30_000;

class Stream implements Endpoint {
  received = "";
  isConnecting = true;
  hasEnded = false;
  isSending = false;
  error: Error | undefined = undefined;

  constructor(readonly socket: Socket, readyEvent: string) {
    const on = <Detail>(event: string, change: (detail: Detail) => void): void => {
      socket.on(event, (detail: Detail) => {
        change(detail);
        wakeWaiters();
      });
    };
    on(readyEvent, () => this.isConnecting = false);
    on("end", () => this.hasEnded = true);
    on("error", (error: Error) => this.error ??= error);
    on("close", () => this.error ??= failure("EPIPE"));
    on("data", (bytes: Buffer) => {
      this.received += bytes.toString("latin1");
      if (this.received.length >= READ_AHEAD_BYTES) socket.pause();
    });
  }

  get isReadable(): boolean {
    return this.received !== "" || this.hasEnded || this.error !== undefined;
  }

  get isWritable(): boolean {
    return !(this.isConnecting || this.isSending) || this.error !== undefined;
  }

  close(): void {
    const { socket } = this;
    this.error ??= failure("EPIPE");
    if (!this.isSending) return void socket.destroy();
    const timer = setTimeout(() => socket.destroy(), LINGER_MS);
    socket.once("close", () => clearTimeout(timer)).end(() => socket.destroy());
  }
}

/** Starts to connect. `established` tells how that went. */
export function connect(id: number, route: Route): void {
  endpoints.set(id, new Stream(connectTcp({ ...route, allowHalfOpen: true }), "connect"));
}

/** Starts a handshake. `established` tells how that went. */
export function secure(id: number, settings: TlsSettings): void {
  endpoints.set(id, new Stream(startTls(endpointOf(id, Stream).socket, settings), "secureConnect"));
}

export async function established(id: number, waitMs: number): Promise<void> {
  const stream = endpointOf(id, Stream);
  await waitOrFail(() => !stream.isConnecting || stream.error !== undefined, waitMs);
  if (stream.isConnecting) throw stream.error;
}

/** Takes all of `data` or, by failing, none of it. */
export async function send(id: number, data: string, waitMs: number): Promise<void> {
  const stream = endpointOf(id, Stream);
  const deadline = performance.now() + waitMs;
  await waitOrFail(() => stream.isWritable, waitMs);
  if (stream.error !== undefined) throw stream.error;
  if (stream.socket.writableEnded) throw failure("EPIPE");
  let refusal: Error | null | undefined;
  stream.isSending = true;
  stream.socket.write(Buffer.from(data, "latin1"), (error) => {
    refusal = error;
    stream.isSending = false;
    wakeWaiters();
  });
  // The process may end right after this call, and then only the system can deliver the data.
  await waitUntil(() => stream.isWritable, Math.max(0, deadline - performance.now()));
  if (refusal) throw refusal;
}

/** At least one byte. */
export async function receive(id: number, waitMs: number): Promise<string> {
  const stream = endpointOf(id, Stream);
  await waitOrFail(() => stream.isReadable, waitMs);
  const { received } = stream;
  if (received === "") throw stream.error ?? failure("EPIPE");
  stream.received = "";
  stream.socket.resume();
  return received;
}

export function endSending(id: number): void {
  endpointOf(id, Stream).socket.end();
}

export function tune(id: number, noDelay: boolean, keepAlive: boolean): void {
  endpointOf(id, Stream).socket.setNoDelay(noDelay).setKeepAlive(keepAlive);
}

export function streamAddress(id: number, side: "local" | "remote"): Address {
  const { socket } = endpointOf(id, Stream);
  const address = socket[`${side}Address`];
  if (address === undefined) throw failure("ENOTCONN");
  return { address, port: socket[`${side}Port`]! };
}
