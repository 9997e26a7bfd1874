/**
 * The connections that one worker holds. Serving them itself is the fast path. Any that could make
 * it wait, or could be made to wait by it, go to the supervisor's lobby.
 */
import type { Settings } from "../../gateway/settings/settings.ts";
import { RawFile } from "../linux/descriptors.ts";
import type { EventLoop } from "../linux/event_loop.ts";
import { libc } from "../linux/syscalls.ts";
import { endpointsOf, hangUp, receive } from "../linux/sockets.ts";
import type { Endpoints, Protocol, ReaderContext } from "../protocols/protocol.ts";
import { asksForWebSocket } from "../protocols/http/websocket.ts";
import { MEMORY_BYTES } from "../spool.ts";
import { idleParcel, type Parcel } from "./parcel.ts";
import type { SupervisorLink } from "./supervisor_link.ts";

/** A request that needs more reads than this is the lobby's. Each read parses it from the start. */
const MAX_READS = 6;
/** With more, a crowd of silent clients could use up the descriptors that scripts need. */
const MAX_UNSETTLED = 32;

export class Connection implements ReaderContext {
  /** What has arrived of the next request. */
  input = "";
  reads = 0;
  /** Whether the supervisor has a copy. */
  registered = false;
  watched = false;
  /** Whether it has been silent since the last sweep. */
  stale = false;
  /** Whether the protocol wanted to answer by itself, which only the lobby does. */
  needsLobby = false;
  readonly maxBody: number;
  readonly workers: number;
  readonly createFile = RawFile.temporary;
  private knownEndpoints: Endpoints | undefined;

  constructor(readonly socket: number, { maxBody, workers }: Settings) {
    this.maxBody = maxBody;
    this.workers = workers;
  }

  endpoints(): Endpoints {
    return this.knownEndpoints ??= endpointsOf(this.socket);
  }

  reply(): void {
    this.needsLobby = true;
  }
}

export interface ConnectionsContext {
  readonly loop: EventLoop;
  readonly link: SupervisorLink;
  readonly protocol: Protocol;
  readonly maxKept: number;
  /** Answers the parcel's request, and then disposes of the connection. */
  serve(connection: Connection, parcel: Parcel): void;
}

export class Connections {
  /** Kept between requests, with a copy in the supervisor, which can take them over. */
  private readonly idle = new Set<Connection>();
  /** New, or part way through a request. */
  private readonly unsettled = new Set<Connection>();

  constructor(private readonly context: ConnectionsContext) {}

  read(connection: Connection): void {
    const { socket } = connection;
    const bytes = receive(socket, MEMORY_BYTES - connection.input.length);
    if (bytes === undefined) {
      // The lobby tells a client whose request was cut short.
      return connection.input === "" ? this.close(connection) : this.handOver(connection);
    }
    if (bytes === "" && connection.watched) return;
    const input = connection.input += bytes;
    const reader = new this.context.protocol.Reader(connection);
    let request;
    try {
      request = reader.read(input);
    } catch {
      // The lobby meets the same fault, and has the time to refuse the client properly.
      connection.needsLobby = true;
    }
    if (connection.needsLobby || (request !== undefined && asksForWebSocket(request.variables))) {
      this.handOver(connection);
    } else if (request !== undefined) {
      connection.input = "";
      connection.reads = 0;
      this.unsettled.delete(connection);
      this.context.serve(connection, {
        socket,
        input: reader.rest,
        backlog: [],
        keep: true,
        request,
      });
    } else if (++connection.reads < MAX_READS && input.length < MEMORY_BYTES) {
      this.unsettled.add(connection);
      this.watch(connection);
      if (this.unsettled.size > MAX_UNSETTLED) this.handOverUnsettled();
    } else this.handOver(connection);
  }

  keep(connection: Connection): void {
    connection.stale = false;
    if (connection.registered) return;
    if (this.idle.size >= this.context.maxKept) return this.handOver(connection);
    const { socket } = connection;
    connection.registered = true;
    this.idle.add(connection);
    this.watch(connection);
    this.context.link.channel.send({ type: "keep", socket }, [socket]);
  }

  handOver(connection: Connection, parcel = idleParcel(connection.socket, connection.input)): void {
    this.remove(connection);
    this.context.link.handOver(parcel);
  }

  close(connection: Connection): void {
    this.remove(connection);
    hangUp(connection.socket);
  }

  get keptCount(): number {
    return this.idle.size;
  }

  /** Its next request will go to whichever worker is idle. */
  handOverOldest(): void {
    this.handOver(this.idle.values().next().value!);
  }

  /** Before a script runs, for nobody knows how long. */
  handOverUnsettled(): void {
    if (this.unsettled.size === 0) return;
    for (const connection of this.unsettled) this.handOver(connection);
  }

  handOverAll(): void {
    this.handOverUnsettled();
    for (const connection of this.idle) this.handOver(connection);
  }

  /** Hands over those that were silent since the last call, so that only the lobby keeps time. */
  sweep(): void {
    for (const connection of new Set([...this.unsettled, ...this.idle])) {
      if (connection.stale) this.handOver(connection);
      connection.stale = true;
    }
  }

  /** Lets go of the kept connections, which the supervisor took over while `current` was served. */
  surrender(current: Connection): void {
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
    this.unsettled.delete(connection);
    this.idle.delete(connection);
    if (registered) this.context.link.channel.send({ type: "forget", socket });
  }
}
