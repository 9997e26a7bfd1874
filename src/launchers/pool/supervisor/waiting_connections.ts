/**
 * The connections that the supervisor holds, because they would make a worker wait. It reads
 * requests until they are whole, delivers what slow clients have not taken, and watches idle ones.
 */
import type { Settings } from "../../../gateway/settings/settings.ts";
import type { ResponseSink } from "../../../web/exchange.ts";
import { RawFile } from "../../linux/descriptors.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { libc } from "../../linux/syscalls.ts";
import { Outbox } from "../../linux/outbox.ts";
import { accept, Direction, endpointsOf, hangUp, Readiness, receive } from "../../linux/sockets.ts";
import type { Framing, Protocol, RequestReader } from "../../protocols/protocol.ts";
import { CUT_SHORT, type Incident, incidentFor, type Reporter } from "../../status/reporter.ts";
import { idleTransfer, type Transfer } from "../transfer.ts";

/** How long a client may take, in milliseconds. Only "body" and "output" count from its last byte. */
const TIMEOUTS_MS = { idle: 75_000, head: 60_000, body: 60_000, output: 60_000, lingering: 10_000 };
const DRAINING_TIMEOUTS_MS = { idle: 250, head: 2000, body: 5000, output: 5000, lingering: 1000 };
/** Each connection may also have files open, and workers' connections need descriptors too. */
const DESCRIPTORS_PER_CONNECTION = 4;
const MAX_CONNECTIONS = 16_384;

interface Client {
  readonly socket: number;
  readonly outbox: Outbox;
  /** Absent if the connection is to close once its output is delivered. */
  reader: RequestReader | undefined;
  /** Read, and not yet given to the reader. */
  input: string;
  /** Whether it was refused, and so may still be sending. */
  refused: boolean;
  phase: keyof typeof TIMEOUTS_MS | undefined;
  since: number;
}

export interface WaitingContext {
  readonly loop: EventLoop;
  readonly protocol: Protocol;
  readonly reporter: Reporter;
  settings(): Settings;
  maxWorkers(): number;
  /** Takes over a connection whose request is whole. */
  dispatch(transfer: Transfer): void;
}

export class WaitingConnections {
  draining = false;
  /** The one that has been silent longest comes first. */
  private readonly clients = new Set<Client>();
  private readonly capacity = Math.min(
    MAX_CONNECTIONS,
    libc.getdtablesize() / DESCRIPTORS_PER_CONNECTION,
  );

  constructor(private readonly context: WaitingContext) {}

  get size(): number {
    return this.clients.size;
  }

  add(transfer: Transfer): void {
    this.advance(this.register(transfer));
  }

  /** Takes all the connections that wait to be accepted. */
  acceptFrom(listener: number): void {
    for (let count = 0; count < this.capacity; count++) {
      const socket = accept(listener);
      if (socket < 0) return;
      this.add(idleTransfer(socket));
    }
  }

  /** Has `respond` answer in a worker's place, and closes the connection. */
  answer(transfer: Transfer, framing: Framing, respond: (sink: ResponseSink) => void): void {
    transfer.request?.body.close();
    const client = this.register({ ...transfer, keep: false });
    respond(new this.context.protocol.Sink(client.outbox, { ...framing, keep: false }));
    this.stopReading(client);
  }

  answerWithError(transfer: Transfer, framing: Framing, incident: Incident): void {
    this.answer(transfer, framing, (sink) => this.context.reporter.answer(sink, incident));
  }

  /** Ends a response that its worker left unfinished. */
  cutShort(transfer: Transfer, framing: Framing): void {
    const client = this.register({ ...transfer, keep: false });
    new this.context.protocol.Sink(client.outbox, framing).abort();
    this.advance(client);
  }

  /** Closes the connections whose time is up. */
  expire(now: number): void {
    const timeouts = this.draining ? DRAINING_TIMEOUTS_MS : TIMEOUTS_MS;
    for (const client of this.clients) {
      const { phase, since, reader } = client;
      if (now - since < timeouts[phase!]) continue;
      if (phase !== "head" && phase !== "body") this.close(client);
      else this.refuse(client, reader!.framing, { status: 408, message: "The client stalled" });
    }
  }

  private register({ socket, input, backlog, keep }: Transfer): Client {
    const { protocol, reporter, settings } = this.context;
    const outbox = new Outbox(socket, { onFault: reporter.logFault }, backlog);
    const reader = !keep ? undefined : new protocol.Reader({
      maxBody: settings().maxBody,
      workers: this.context.maxWorkers(),
      createFile: RawFile.temporary,
      endpoints: () => endpointsOf(socket),
      reply: (bytes) => outbox.write(bytes),
    });
    if (this.size >= this.capacity) this.close(this.clients.values().next().value!);
    return { socket, outbox, reader, input, refused: false, phase: undefined, since: 0 };
  }

  /** Does all that can be done now, then waits for the socket. */
  private advance(client: Client): void {
    const { socket, outbox, reader } = client;
    outbox.flush();
    if (outbox.failed) return this.close(client);
    if (outbox.backlog.length > 0) return this.wait(client, "output");
    if (reader !== undefined) return this.read(client, reader);
    if (!client.refused || receive(socket) === undefined) return this.close(client);
    // Closing with input unread would reset the connection, and the client would lose our answer.
    libc.shutdown(socket, Direction.writing);
    this.wait(client, "lingering");
  }

  private read(client: Client, reader: RequestReader): void {
    const { socket, outbox } = client;
    const bytes = client.input || receive(socket);
    if (bytes === undefined) {
      if (reader.stage === "idle") return this.close(client);
      return this.refuse(client, reader.framing, CUT_SHORT);
    }
    client.input = "";
    let request;
    try {
      request = reader.read(bytes);
    } catch (error) {
      return this.refuse(client, reader.framing, incidentFor(error));
    }
    if (request !== undefined) {
      this.remove(client);
      const { backlog } = outbox;
      this.context.dispatch({ socket, input: reader.rest, backlog, keep: true, request });
    } else if (reader.stage === "hang up") this.stopReading(client);
    else this.wait(client, outbox.backlog.length > 0 ? "output" : reader.stage);
  }

  private refuse(client: Client, framing: Framing, incident: Incident): void {
    const { protocol, reporter } = this.context;
    reporter.answer(new protocol.Sink(client.outbox, { ...framing, keep: false }), incident);
    this.stopReading(client);
  }

  private stopReading(client: Client): void {
    client.reader?.discard();
    client.reader = undefined;
    client.refused = true;
    this.advance(client);
  }

  private wait(client: Client, phase: keyof typeof TIMEOUTS_MS): void {
    const changed = phase !== client.phase;
    if (changed || phase === "body" || phase === "output") {
      client.since = performance.now();
      this.clients.delete(client);
      this.clients.add(client);
    }
    if (!changed) return;
    client.phase = phase;
    const readiness = phase === "output" ? Readiness.writable : Readiness.readable;
    this.context.loop.watch(client.socket, () => this.advance(client), readiness);
  }

  private remove(client: Client): void {
    this.context.loop.unwatch(client.socket);
    this.clients.delete(client);
  }

  private close(client: Client): void {
    this.remove(client);
    client.reader?.discard();
    client.outbox.discard();
    hangUp(client.socket);
  }
}
