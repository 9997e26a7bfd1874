/** Runs a worker's requests, in a way that lets the supervisor step in at any moment. */
import { helperThreadAnswers } from "../../../system/bridge/mod.ts";
import { isReleaseOutdated } from "../../../system/sandbox/release.ts";
import type { Gateway } from "../../../web/exchange.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { Outbox, type OutboxOptions } from "../../linux/outbox.ts";
import { PROTOCOLS } from "../../protocols/mod.ts";
import type { Incoming, ProtocolSink } from "../../protocols/protocol.ts";
import { Reporter } from "../../status/reporter.ts";
import { Field, type Scoreboard, type Slot } from "../../status/scoreboard.ts";
import type { Setup } from "../messages.ts";
import type { SocketOffer } from "../socket_offer.ts";
import type { Transfer } from "../transfer.ts";
import type { Connection, Connections } from "./connections.ts";
import type { SupervisorLink } from "./supervisor_link.ts";
import { UpgradableSink } from "./upgrade.ts";

/** How long a reply may wait for its client before the rest of it is spooled. */
const MAX_WRITE_WAIT_MS = 5;
/** How long the helper thread gets to show that it is alive, after a call to it was abandoned. */
const HELPER_THREAD_WAIT_MS = 1000;

/** The running request. */
interface Job {
  readonly connection: Connection;
  readonly transfer: Transfer;
  readonly outbox: Outbox;
  readonly sink: ProtocolSink;
  forwarded: boolean;
}

export interface JobsContext {
  readonly setup: Setup;
  readonly loop: EventLoop;
  readonly link: SupervisorLink;
  readonly offer: SocketOffer;
  readonly connections: Connections;
  readonly scoreboard: Scoreboard;
  readonly gateway: Gateway;
  /** Carries out the supervisor's orders that arrived during a request. */
  obey(): void;
}

export class Jobs {
  hasLostHelperThread = false;
  private readonly slot: Slot;
  private readonly reporter: Reporter;
  private readonly outboxOptions: OutboxOptions;
  private job: Job | undefined;

  constructor(private readonly context: JobsContext) {
    const { scoreboard, setup } = context;
    const slot = this.slot = scoreboard.slot(setup.slot);
    this.reporter = new Reporter(() => setup.settings, slot);
    this.outboxOptions = {
      waitBudgetMs: MAX_WRITE_WAIT_MS,
      onCommit: () => slot.fields[Field.committed] = 1,
      onFault: this.reporter.logFault,
    };
  }

  /** A timeout abandons `serve` where it stands, so its caller must call this instead. */
  concludeTimedOut(): void {
    this.conclude(this.job!);
  }

  /** Answers the transfer's request, and then keeps, closes or hands over its connection. */
  serve(connection: Connection, transfer: Transfer): void {
    const { connections, link, scoreboard, setup: { launcher, role } } = this.context;
    if (isReleaseOutdated()) {
      // Our replacement will be confined to the new release, and this request can wait for it.
      connections.handOver(connection, transfer, role === "resident" ? role : "pool");
      return this.context.loop.stop();
    }
    const request = transfer.request!;
    const outbox = new Outbox(transfer.socket, this.outboxOptions, transfer.backlog);
    const isDraining = scoreboard.first.fields[Field.draining];
    const framing = isDraining ? { ...request.framing, keep: false } : request.framing;
    const sink = new PROTOCOLS[launcher].Sink(outbox, framing);
    const upgradable = role === "websocket"
      ? new UpgradableSink(sink, transfer, this.slot)
      : undefined;
    const job = this.job = { connection, transfer, outbox, sink, forwarded: false };

    connections.handOverIncomplete();
    this.noteStart(request);
    this.context.offer.make(transfer.socket, !connection.registered);
    this.context.gateway.handle({
      launcher: launcher === "embedded" ? "http" : launcher,
      variables: request.variables,
      body: request.body,
      logToServer: sink.logToServer,
      announce: this.slot.setNote,
      announceTimeLimit: this.announceTimeLimit,
      releaseClient: upgradable === undefined ? this.releaseClient : undefined,
      shared: link,
      serverStatus: scoreboard.status,
      upgrade: upgradable?.upgrade,
      forwardToResident: role === "resident" ? undefined : this.forward,
    }, upgradable ?? sink);
    this.conclude(job);
  }

  private conclude(
    { connection, transfer, outbox, sink: { reusable: keep }, forwarded }: Job,
  ): void {
    const { socket, input, backlog, request } = transfer;
    const { connections, link, offer, setup: { role, settings: { maxRequests } } } = this.context;
    this.job = undefined;
    // The check may block. Until the offer is withdrawn, the supervisor can take our connections.
    this.slot.fields[Field.timeLimit] = Infinity;
    if (!helperThreadAnswers(HELPER_THREAD_WAIT_MS)) this.retireWithoutHelperThread();
    if (!offer.withdraw()) connections.dropTakenOver(connection);
    this.slot.endRequest(outbox.written);

    if (forwarded) connections.handOver(connection, transfer, "resident");
    else if (this.slot.fields[Field.released]) connections.forget(connection, transfer);
    else if (outbox.failed || (!keep && backlog.length === 0)) connections.close(connection);
    else if (role === "pool" && backlog.length === 0 && input === "") connections.keep(connection);
    else connections.handOver(connection, { socket, input, backlog, keep });
    request!.body.close();

    const served = this.slot.fields[Field.requests];
    if (role === "websocket" || (role === "pool" && served === maxRequests)) {
      this.context.loop.stop();
    }
    if (link.hasPostponed) this.context.obey();
  }

  /** Every later use of SQL, shelves or sockets would time out, so the worker must be replaced. */
  private retireWithoutHelperThread(): void {
    const message = `Replacing worker ${Deno.pid}: its helper thread no longer answers`;
    this.reporter.log(message, { level: "warning" });
    this.hasLostHelperThread = true;
    this.context.loop.stop();
  }

  /** Writes to the scoreboard what the supervisor needs to answer this request if we die. */
  private noteStart({ variables, framing }: Incoming): void {
    const { fields } = this.slot;
    fields[Field.committed] = 0;
    fields[Field.framingId] = framing.id;
    fields[Field.headOnly] = Number(framing.headOnly);
    this.slot.beginRequest(variables);
    this.slot.setNote("", variables.get("REQUEST_URI") ?? "");
  }

  private readonly announceTimeLimit = (seconds: number): void => {
    const { fields } = this.slot;
    fields[Field.timeLimit] = (Date.now() - fields[Field.requestStartedAt]!) / 1000 + seconds;
  };

  /** A timeout can strike in here, so our descriptors stay open until `conclude`. */
  private readonly releaseClient = (): void => {
    const { transfer: { socket, input, backlog }, outbox, sink } = this.job!;
    if (this.slot.fields[Field.released]) return;
    this.context.link.sendCopy({ socket, input, backlog, keep: sink.reusable && !outbox.failed });
    this.slot.fields[Field.released] = 1;
  };

  private readonly forward = (): void => {
    this.job!.forwarded = true;
  };
}
