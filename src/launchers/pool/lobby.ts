/**
 * Where the supervisor looks after the connections that would otherwise hold up a worker: it reads
 * requests until they are whole, delivers what slow clients have not taken, and watches idle ones.
 */
import type { Settings } from "../../gateway/settings/settings.ts";
import { RawFile } from "../linux/descriptors.ts";
import type { EventLoop } from "../linux/event_loop.ts";
import { libc } from "../linux/syscalls.ts";
import { Outbox } from "../linux/outbox.ts";
import { Direction, endpointsOf, hangUp, Readiness, receive } from "../linux/sockets.ts";
import type { Framing, Protocol, RequestReader } from "../protocols/protocol.ts";
import { CUT_SHORT, type Incident, incidentFor, type Reporter } from "../reporter.ts";
import type { Parcel } from "./parcel.ts";

/** How long a client may take, in milliseconds. Only "body" and "output" count from its last byte. */
const PATIENCE = { idle: 75_000, head: 60_000, body: 60_000, output: 60_000, lingering: 10_000 };
const PATIENCE_WHEN_DRAINING = { idle: 250, head: 2000, body: 5000, output: 5000, lingering: 1000 };
/** Each connection may also have files open, and workers' connections need descriptors too. */
const DESCRIPTORS_PER_CONNECTION = 4;
const MAX_CONNECTIONS = 16_384;

interface Guest {
  readonly socket: number;
  readonly outbox: Outbox;
  /** Absent if the connection is to close once its output is delivered. */
  reader: RequestReader | undefined;
  /** Read, and not yet given to the reader. */
  input: string;
  /** Whether it was refused, and so may still be sending. */
  refused: boolean;
  phase: keyof typeof PATIENCE | undefined;
  since: number;
}

export interface LobbyContext {
  readonly loop: EventLoop;
  readonly protocol: Protocol;
  readonly reporter: Reporter;
  settings(): Settings;
  /** Takes over a connection whose request is whole. */
  dispatch(parcel: Parcel): void;
}

export class Lobby {
  draining = false;
  /** The one that has been silent longest comes first. */
  private readonly guests = new Set<Guest>();
  private readonly capacity = Math.min(
    MAX_CONNECTIONS,
    libc.getdtablesize() / DESCRIPTORS_PER_CONNECTION,
  );

  constructor(private readonly context: LobbyContext) {}

  get size(): number {
    return this.guests.size;
  }

  admit(parcel: Parcel): void {
    this.advance(this.register(parcel));
  }

  /** Answers with an error page, and closes the connection. */
  turnAway(parcel: Parcel, framing: Framing, incident: Incident): void {
    parcel.request?.body.close();
    this.refuse(this.register({ ...parcel, keep: false }), framing, incident);
  }

  /** Ends a response that its worker left unfinished. */
  cutShort(parcel: Parcel, framing: Framing): void {
    const guest = this.register({ ...parcel, keep: false });
    new this.context.protocol.Sink(guest.outbox, framing).abort();
    this.advance(guest);
  }

  /** Closes the connections whose time is up. */
  expire(now: number): void {
    const patience = this.draining ? PATIENCE_WHEN_DRAINING : PATIENCE;
    for (const guest of this.guests) {
      const { phase, since, reader } = guest;
      if (now - since < patience[phase!]) continue;
      if (phase !== "head" && phase !== "body") this.close(guest);
      else this.refuse(guest, reader!.framing, { status: 408, message: "The client stalled" });
    }
  }

  private register({ socket, input, backlog, keep }: Parcel): Guest {
    const { protocol, reporter, settings } = this.context;
    const outbox = new Outbox(socket, { onFault: reporter.logFault }, backlog);
    const reader = !keep ? undefined : new protocol.Reader({
      maxBody: settings().maxBody,
      workers: settings().workers,
      createFile: RawFile.temporary,
      endpoints: () => endpointsOf(socket),
      reply: (bytes) => outbox.write(bytes),
    });
    if (this.size >= this.capacity) this.close(this.guests.values().next().value!);
    return { socket, outbox, reader, input, refused: false, phase: undefined, since: 0 };
  }

  /** Does all that can be done now, then waits for the socket. */
  private advance(guest: Guest): void {
    const { socket, outbox, reader } = guest;
    outbox.flush();
    if (outbox.failed) return this.close(guest);
    if (outbox.backlog.length > 0) return this.wait(guest, "output");
    if (reader !== undefined) return this.read(guest, reader);
    if (!guest.refused || receive(socket) === undefined) return this.close(guest);
    // Closing with input unread would reset the connection, and the client would lose our answer.
    libc.shutdown(socket, Direction.writing);
    this.wait(guest, "lingering");
  }

  private read(guest: Guest, reader: RequestReader): void {
    const { socket, outbox } = guest;
    const bytes = guest.input || receive(socket);
    if (bytes === undefined) {
      if (reader.stage === "idle") return this.close(guest);
      return this.refuse(guest, reader.framing, CUT_SHORT);
    }
    guest.input = "";
    let request;
    try {
      request = reader.read(bytes);
    } catch (error) {
      return this.refuse(guest, reader.framing, incidentFor(error));
    }
    if (request !== undefined) {
      this.remove(guest);
      const { backlog } = outbox;
      this.context.dispatch({ socket, input: reader.rest, backlog, keep: true, request });
    } else if (reader.stage === "hang up") this.dismiss(guest);
    else this.wait(guest, outbox.backlog.length > 0 ? "output" : reader.stage);
  }

  private refuse(guest: Guest, framing: Framing, incident: Incident): void {
    const { protocol, reporter } = this.context;
    reporter.answer(new protocol.Sink(guest.outbox, { ...framing, keep: false }), incident);
    this.dismiss(guest);
  }

  private dismiss(guest: Guest): void {
    guest.reader?.discard();
    guest.reader = undefined;
    guest.refused = true;
    this.advance(guest);
  }

  private wait(guest: Guest, phase: keyof typeof PATIENCE): void {
    const changed = phase !== guest.phase;
    if (changed || phase === "body" || phase === "output") {
      guest.since = performance.now();
      this.guests.delete(guest);
      this.guests.add(guest);
    }
    if (!changed) return;
    guest.phase = phase;
    const readiness = phase === "output" ? Readiness.writable : Readiness.readable;
    this.context.loop.watch(guest.socket, () => this.advance(guest), readiness);
  }

  private remove(guest: Guest): void {
    this.context.loop.unwatch(guest.socket);
    this.guests.delete(guest);
  }

  private close(guest: Guest): void {
    this.remove(guest);
    guest.reader?.discard();
    guest.outbox.discard();
    hangUp(guest.socket);
  }
}
