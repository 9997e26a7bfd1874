/**
 * The connections that one worker holds. Serving them itself is the fast path. A connection goes
 * to the supervisor if its client is slow, or if it would have to wait for another's script.
 */
import type { Settings } from "../../../gateway/settings/settings.ts";
import { RawFile } from "../../linux/descriptors.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { libc } from "../../linux/syscalls.ts";
import { endpointsOf, hangUp, receive } from "../../linux/sockets.ts";
import type { Endpoints, Protocol, ReaderContext } from "../../protocols/protocol.ts";
import { asksForWebSocket } from "../../protocols/http/websocket.ts";
import { MEMORY_BYTES } from "../../spool.ts";
import { idleTransfer, release, type Transfer } from "../transfer.ts";
import type { Destination } from "../messages.ts";
import type { SupervisorLink } from "./supervisor_link.ts";

/** Each read parses a request from its start, so one that needs more goes to the supervisor. */
const MAX_READS = 6;
/** With more, a crowd of silent clients could use up the descriptors that scripts need. */
const MAX_INCOMPLETE = 32;

export class Connection implements ReaderContext {
  /** What has arrived of the next request. */
  input = "";
  reads = 0;
  /** Whether the supervisor has a copy. */
  registered = false;
  watched = false;
  /** Whether it has been silent since the last sweep. */
  stale = false;
  /** Whether the protocol wanted to answer by itself, which only the supervisor does. */
  needsSupervisor = false;
  readonly maxBody: number;
  /** Only an answer of the protocol's own states this, and the supervisor gives those. */
  readonly workers = 0;
  readonly createFile = RawFile.temporary;
  private knownEndpoints: Endpoints | undefined;

  constructor(readonly socket: number, { maxBody }: Settings) {
    this.maxBody = maxBody;
  }

  endpoints(): Endpoints {
    return this.knownEndpoints ??= endpointsOf(this.socket);
  }

  reply(): void {
    this.needsSupervisor = true;
  }
}

export interface ConnectionsContext {
  readonly loop: EventLoop;
  readonly link: SupervisorLink;
  readonly protocol: Protocol;
  maxKept(): number;
  /** Answers the transfer's request, and then disposes of the connection. */
  serve(connection: Connection, transfer: Transfer): void;
}

export class Connections {
  /** Kept between requests, with a copy in the supervisor, which can take them over. */
  private readonly idle = new Set<Connection>();
  /** New, or part way through a request. */
  private readonly incomplete = new Set<Connection>();

  constructor(private readonly context: ConnectionsContext) {}

  read(connection: Connection): void {
    const { socket } = connection;
    const bytes = receive(socket, MEMORY_BYTES - connection.input.length);
    if (bytes === undefined) {
      // The supervisor answers 400 to a request that was cut short.
      return connection.input === "" ? this.close(connection) : this.handOver(connection);
    }
    if (bytes === "" && connection.watched) return;
    const input = connection.input += bytes;
    const reader = new this.context.protocol.Reader(connection);
    let request;
    try {
      request = reader.read(input);
    } catch {
      // The supervisor will parse the same bytes, and can wait while the client reads the refusal.
      connection.needsSupervisor = true;
    }
    if (
      connection.needsSupervisor || (request !== undefined && asksForWebSocket(request.variables))
    ) {
      this.handOver(connection);
    } else if (request !== undefined) {
      connection.input = "";
      connection.reads = 0;
      this.incomplete.delete(connection);
      this.context.serve(connection, {
        socket,
        input: reader.rest,
        backlog: [],
        keep: true,
        request,
      });
    } else if (++connection.reads < MAX_READS && input.length < MEMORY_BYTES) {
      this.incomplete.add(connection);
      this.watch(connection);
      if (this.incomplete.size > MAX_INCOMPLETE) this.handOverIncomplete();
    } else this.handOver(connection);
  }

  keep(connection: Connection): void {
    connection.stale = false;
    if (connection.registered) return;
    if (this.idle.size >= this.context.maxKept()) return this.handOver(connection);
    const { socket } = connection;
    connection.registered = true;
    this.idle.add(connection);
    this.watch(connection);
    this.context.link.channel.send({ type: "keep", socket }, [socket]);
  }

  handOver(
    connection: Connection,
    transfer = idleTransfer(connection.socket, connection.input),
    to?: Destination,
  ): void {
    this.remove(connection);
    this.context.link.handOver(transfer, to);
  }

  close(connection: Connection): void {
    this.remove(connection);
    hangUp(connection.socket);
  }

  /** Closes our descriptors of a connection that the supervisor has been sent a copy of. */
  forget(connection: Connection, transfer: Transfer): void {
    this.remove(connection);
    release(transfer);
  }

  get keptCount(): number {
    return this.idle.size;
  }

  /** The connection's next request then goes to whichever worker is idle. */
  handOverOldest(): void {
    this.handOver(this.idle.values().next().value!);
  }

  /** Called before a script runs: the supervisor has no copy of these, so cannot take them over. */
  handOverIncomplete(): void {
    if (this.incomplete.size === 0) return;
    for (const connection of this.incomplete) this.handOver(connection);
  }

  handOverAll(): void {
    this.handOverIncomplete();
    for (const connection of this.idle) this.handOver(connection);
  }

  /** Hands over those that were silent since the last call. Only the supervisor times clients out. */
  sweep(): void {
    for (const connection of new Set([...this.incomplete, ...this.idle])) {
      if (connection.stale) this.handOver(connection);
      connection.stale = true;
    }
  }

  /** Lets go of the kept connections, which the supervisor took over while `current` was served. */
  dropTakenOver(current: Connection): void {
    for (const connection of this.idle) {
      connection.registered = false;
      if (connection === current) continue;
      this.context.loop.unwatch(connection.socket);
      libc.close(connection.socket);
    }
    this.idle.clear();
    this.context.link.channel.send({ type: "finished" });
  }

  private watch(connection: Connection): void {
    if (!connection.watched) {
      this.context.loop.watch(connection.socket, () => this.read(connection));
    }
    connection.watched = true;
  }

  private remove(connection: Connection): void {
    const { socket, registered, watched } = connection;
    if (!watched) return;
    this.context.loop.unwatch(socket);
    this.incomplete.delete(connection);
    this.idle.delete(connection);
    if (registered) this.context.link.channel.send({ type: "forget", socket });
  }
}
