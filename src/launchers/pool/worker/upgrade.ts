/** Turns the connection of a process that has nothing else to do into a WebSocket. */
import type { BlockingWebSocket, ResponseSink } from "../../../web/exchange.ts";
import { libc } from "../../linux/syscalls.ts";
import { Direction, Readiness, receive, send, waitUntil } from "../../linux/sockets.ts";
import { acceptWebSocket, type Duplex } from "../../protocols/http/websocket.ts";
import { Field, type Slot } from "../../status/scoreboard.ts";
import type { Transfer } from "../transfer.ts";

/** A client that takes nothing for this long counts as gone. */
const STALL_MS = 60_000;
const LINGER_MS = 500;

function blockingDuplex({ socket, input }: Transfer): Duplex {
  let early = input;
  return {
    read(waitMs): string | undefined {
      if (early === "") waitUntil(socket, Readiness.readable, waitMs);
      const bytes = early || receive(socket);
      early = "";
      return bytes;
    },
    write(bytes): boolean {
      for (let deadline = performance.now() + STALL_MS; bytes !== "";) {
        const sent = send(socket, bytes);
        if (sent < 0 || (sent === 0 && performance.now() > deadline)) return false;
        if (sent === 0) waitUntil(socket, Readiness.writable, STALL_MS);
        else deadline = performance.now() + STALL_MS;
        bytes = bytes.slice(sent);
      }
      return true;
    },
    close(): void {
      libc.shutdown(socket, Direction.writing);
      // Closing with input unread would reset the connection, and could lose our last frames.
      const deadline = performance.now() + LINGER_MS;
      while (performance.now() < deadline && receive(socket) !== undefined) {
        waitUntil(socket, Readiness.readable, LINGER_MS);
      }
    },
  };
}

/** A sink that gives way to a WebSocket if the handler asks for one. */
export class UpgradableSink implements ResponseSink {
  private webSocket: BlockingWebSocket | undefined;

  constructor(
    private readonly sink: ResponseSink,
    private readonly transfer: Transfer,
    private readonly slot: Slot,
  ) {}

  readonly upgrade = (): BlockingWebSocket => {
    const { transfer, slot: { fields } } = this;
    if (this.webSocket !== undefined) return this.webSocket;
    if (fields[Field.committed]) {
      throw new Error("The response has begun: it is too late to upgrade");
    }
    fields[Field.committed] = fields[Field.upgraded] = 1;
    return this.webSocket = acceptWebSocket(transfer.request!.variables, blockingDuplex(transfer));
  };

  readonly interim: ResponseSink["interim"] = (head) =>
    !this.webSocket && (this.sink.interim?.(head) ?? false);
  readonly send: ResponseSink["send"] = (head, body) =>
    this.webSocket ? this.webSocket.close() : this.sink.send(head, body);
  readonly begin: ResponseSink["begin"] = (head) => this.webSocket ?? this.sink.begin(head);
  readonly write: ResponseSink["write"] = (chunk) => !!this.webSocket || this.sink.write(chunk);
  readonly writeFile: ResponseSink["writeFile"] = (...range) =>
    this.webSocket ?? this.sink.writeFile(...range);
  readonly end = (): void => this.webSocket ? this.webSocket.close() : this.sink.end();
  readonly abort = (): void => this.webSocket ? this.webSocket.close() : this.sink.abort();
}
