/** A worker process: it takes connections only while it is idle, and runs one request at a time. */
import { type GatewayFactory, shareTimeLimit } from "../../../gateway/mod.ts";
import { helperThreadAnswers } from "../../../system/bridge/mod.ts";
import { messageOf } from "../../../system/errors.ts";
import { isReleaseOutdated } from "../../../system/sandbox/release.ts";
import type { Gateway } from "../../../web/exchange.ts";
import { Channel } from "../../linux/channel.ts";
import { closeAll, mapSharedMemory, setInheritable } from "../../linux/descriptors.ts";
import { EventLoop, SLICE_MS } from "../../linux/event_loop.ts";
import { errno, size } from "../../../system/libc.ts";
import { libc, loadLibc, wouldBlock } from "../../linux/syscalls.ts";
import { Outbox, type OutboxOptions } from "../../linux/outbox.ts";
import { accept, Readiness, waitUntil } from "../../linux/sockets.ts";
import { monitored } from "../../status/monitoring.ts";
import { PROTOCOLS } from "../../protocols/mod.ts";
import type { Incoming, Protocol, ProtocolSink } from "../../protocols/protocol.ts";
import { Reporter } from "../../status/reporter.ts";
import { Field, Scoreboard, type Slot } from "../../status/scoreboard.ts";
import { ORDERS } from "../../signals.ts";
import { Connection, Connections } from "./connections.ts";
import { SocketOffer } from "../socket_offer.ts";
import { CHANNEL_VARIABLE, SCOREBOARD_BYTES } from "../messages.ts";
import type { QueuedRequest, Setup, ToSupervisor, ToWorker } from "../messages.ts";
import { type PackedTransfer, type Transfer, unpack } from "../transfer.ts";
import { collectAndTrimMemory, trimMemory } from "./memory.ts";
import { SupervisorLink } from "./supervisor_link.ts";
import { UpgradableSink } from "./upgrade.ts";

const PR_SET_PDEATHSIG = 1;
const SIGKILL = 9;
const SWEEP_MS = 2000;
/** How long a reply may wait for its client before the rest of it is spooled. */
const MAX_WRITE_WAIT_MS = 5;
/** How long the helper thread gets to show that it is alive, after a call to it was abandoned. */
const HELPER_THREAD_WAIT_MS = 1000;
const ECONNABORTED = 103;

/** The running request. */
interface Job {
  readonly connection: Connection;
  readonly transfer: Transfer;
  readonly outbox: Outbox;
  readonly sink: ProtocolSink;
  forwarded: boolean;
}

class Worker {
  private readonly loop = new EventLoop();
  private readonly protocol: Protocol;
  private readonly connections: Connections;
  private readonly offer: SocketOffer;
  private readonly scoreboard: Scoreboard;
  private readonly slot: Slot;
  private readonly gateway: Gateway;
  private readonly reporter: Reporter;
  private readonly outboxOptions: OutboxOptions;
  private listener: number | undefined;
  private job: Job | undefined;
  private hasLostHelperThread = false;

  constructor(
    private readonly link: SupervisorLink,
    private readonly setup: Setup,
    [scoreboardDescriptor, offerInlet, offerOutlet, queue, listener]: number[],
    create: GatewayFactory,
  ) {
    const { launcher, settings } = setup;
    const memory = mapSharedMemory(scoreboardDescriptor!, SCOREBOARD_BYTES);
    const scoreboard = this.scoreboard = new Scoreboard(memory);
    const slot = this.slot = scoreboard.slot(setup.slot);
    const gateway = create(settings, { ownsProcess: true, warmsUp: setup.warmsUp });
    this.gateway = monitored(gateway, settings, scoreboard, slot);
    this.protocol = PROTOCOLS[launcher];
    this.offer = new SocketOffer(offerInlet!, offerOutlet!);
    this.listener = listener;
    this.reporter = new Reporter(() => settings, slot);
    this.outboxOptions = {
      waitBudgetMs: MAX_WRITE_WAIT_MS,
      onCommit: () => slot.fields[Field.committed] = 1,
      onFault: this.reporter.logFault,
    };
    // The supervisor has a copy of each, and needs most of its descriptors for other connections.
    const keptInAll = libc.getdtablesize() / 4;
    this.connections = new Connections({
      loop: this.loop,
      link,
      protocol: this.protocol,
      maxKept: () => keptInAll / Math.max(1, scoreboard.first.fields[Field.poolSize]!),
      serve: (connection, transfer) => this.serve(connection, transfer),
    });
    this.loop.watch(link.channel.socket, () => this.obey());
    this.watchListener();
    if (queue !== undefined) this.watchQueue(new Channel(queue));
  }

  async run(): Promise<void> {
    Deno.addSignalListener("SIGTERM", () => this.loop.stop());
    collectAndTrimMemory();
    this.link.channel.send({ type: "ready" });
    await this.loop.run(SWEEP_MS, () => this.sweep(), (slice) => this.runSlice(slice));
    this.connections.handOverAll();
    // Closing the kept states would wait for the helper thread.
    if (!this.hasLostHelperThread) this.gateway.close();
  }

  private sweep(): void {
    this.connections.sweep();
    trimMemory();
    this.balance();
    this.watchListener();
  }

  /** A timeout abandons the whole slice, `serve` included, so the job is concluded from here. */
  private runSlice(slice: () => void): void {
    const { role, settings } = this.setup;
    if (role === "websocket") slice();
    else if (!shareTimeLimit(settings.timeout, SLICE_MS, slice)) this.conclude(this.job!);
    this.balance();
  }

  /** One quick worker can accept a whole burst of connections, which would leave the rest idle. */
  private balance(): void {
    const kept = this.slot.fields[Field.keptConnections] = this.connections.keptCount;
    const keepsFewer = ({ fields }: Slot): boolean =>
      fields[Field.inPool] === 1 && fields[Field.keptConnections]! < kept - 1;
    if (kept > 1 && this.scoreboard.slots().some(keepsFewer)) this.connections.handOverOldest();
  }

  private watchListener(): void {
    const listener = this.listener;
    if (listener === undefined) return;
    this.loop.watch(listener, () => {
      const socket = accept(listener);
      if (socket >= 0) {
        this.loop.repeatSoon(listener);
        this.connections.read(new Connection(socket, this.setup.settings));
      } else if (!wouldBlock() && errno() !== ECONNABORTED) {
        // Out of descriptors, most likely. The next sweep frees some, and tries again.
        this.loop.unwatch(listener);
      }
    });
  }

  private watchQueue(queue: Channel<never, QueuedRequest>): void {
    this.loop.watch(queue.socket, () => {
      const delivery = queue.poll();
      if (delivery === undefined) return;
      this.loop.repeatSoon(queue.socket);
      const { message: { serial, transfer }, descriptors } = delivery;
      this.slot.fields[Field.lastDequeued] = serial;
      // The supervisor shuts down the connection of a queued request whose client has left.
      if (waitUntil(descriptors[0]!, Readiness.broken, 0)) closeAll(descriptors);
      else this.serveTransfer(transfer, descriptors);
    });
  }

  private obey(): void {
    for (let order; (order = this.link.nextOrder()) !== undefined;) {
      const { message, descriptors } = order;
      if (message.type === "job") this.serveTransfer(message.transfer, descriptors);
      else if (message.type === "drain") this.drain();
      else if (message.type === "retire") this.loop.stop();
    }
    if (this.link.channel.ended) this.loop.stop();
  }

  private drain(): void {
    this.connections.handOverAll();
    if (this.listener === undefined) return;
    this.loop.unwatch(this.listener);
    libc.close(this.listener);
    this.listener = undefined;
  }

  private serveTransfer(packed: PackedTransfer, descriptors: number[]): void {
    const transfer = unpack(packed, descriptors);
    this.serve(new Connection(transfer.socket, this.setup.settings), transfer);
  }

  private serve(connection: Connection, transfer: Transfer): void {
    const { launcher, role } = this.setup;
    if (isReleaseOutdated()) {
      // Our replacement will be confined to the new release, and this request can wait for it.
      this.connections.handOver(connection, transfer, role === "resident" ? role : "pool");
      return this.loop.stop();
    }
    const request = transfer.request!;
    const outbox = new Outbox(transfer.socket, this.outboxOptions, transfer.backlog);
    const isDraining = this.scoreboard.first.fields[Field.draining];
    const framing = isDraining ? { ...request.framing, keep: false } : request.framing;
    const sink = new this.protocol.Sink(outbox, framing);
    const upgradable = role === "websocket"
      ? new UpgradableSink(sink, transfer, this.slot)
      : undefined;
    const job = this.job = { connection, transfer, outbox, sink, forwarded: false };

    this.connections.handOverIncomplete();
    this.noteStart(request);
    this.offer.make(transfer.socket, !connection.registered);
    this.gateway.handle({
      launcher,
      variables: request.variables,
      body: request.body,
      logToServer: sink.logToServer,
      announce: this.announce,
      announceTimeLimit: this.announceTimeLimit,
      releaseClient: upgradable === undefined ? this.releaseClient : undefined,
      shared: this.link,
      serverStatus: this.scoreboard.status,
      upgrade: upgradable?.upgrade,
      forwardToResident: role === "resident" ? undefined : this.forward,
    }, upgradable ?? sink);
    this.conclude(job);
  }

  private conclude(
    { connection, transfer, outbox, sink: { reusable: keep }, forwarded }: Job,
  ): void {
    const { socket, input, backlog, request } = transfer;
    const { role, settings: { maxRequests } } = this.setup;
    const connections = this.connections;
    this.job = undefined;
    // The check may block. Until the offer is withdrawn, the supervisor can take our connections.
    this.slot.fields[Field.timeLimit] = Infinity;
    if (!helperThreadAnswers(HELPER_THREAD_WAIT_MS)) this.retireWithoutHelperThread();
    if (!this.offer.withdraw()) connections.dropTakenOver(connection);
    this.slot.endRequest(outbox.written);

    if (forwarded) connections.handOver(connection, transfer, "resident");
    else if (this.slot.fields[Field.released]) connections.forget(connection, transfer);
    else if (outbox.failed || (!keep && backlog.length === 0)) connections.close(connection);
    else if (role === "pool" && backlog.length === 0 && input === "") connections.keep(connection);
    else connections.handOver(connection, { socket, input, backlog, keep });
    request!.body.close();

    const served = this.slot.fields[Field.requests];
    if (role === "websocket" || (role === "pool" && served === maxRequests)) this.loop.stop();
    if (this.link.hasPostponed) this.obey();
  }

  /** Every later use of SQL, shelves or sockets would time out, so the worker must be replaced. */
  private retireWithoutHelperThread(): void {
    const message = `Replacing worker ${Deno.pid}: its helper thread no longer answers`;
    this.reporter.log(message, { level: "warning" });
    this.hasLostHelperThread = true;
    this.loop.stop();
  }

  /** Writes to the scoreboard what the supervisor needs to answer this request if we die. */
  private noteStart({ variables, framing }: Incoming): void {
    const { fields } = this.slot;
    fields[Field.committed] = 0;
    fields[Field.framingId] = framing.id;
    fields[Field.headOnly] = Number(framing.headOnly);
    this.slot.beginRequest(variables);
    this.announce("", variables.get("REQUEST_URI") ?? "");
  }

  private readonly announce = (id: string, script: string): void => {
    this.slot.note = `${id} ${script}`;
  };

  private readonly announceTimeLimit = (seconds: number): void => {
    const { fields } = this.slot;
    fields[Field.timeLimit] = (Date.now() - fields[Field.requestStartedAt]!) / 1000 + seconds;
  };

  /** A timeout can strike in here, so our descriptors stay open until `conclude`. */
  private readonly releaseClient = (): void => {
    const { transfer: { socket, input, backlog }, outbox, sink } = this.job!;
    if (this.slot.fields[Field.released]) return;
    this.link.sendCopy({ socket, input, backlog, keep: sink.reusable && !outbox.failed });
    this.slot.fields[Field.released] = 1;
  };

  private readonly forward = (): void => {
    this.job!.forwarded = true;
  };
}

/** Runs this process as a worker of the supervisor that started it, until it is told to exit. */
export async function runWorker(create: GatewayFactory): Promise<void> {
  const socket = Number(Deno.env.get(CHANNEL_VARIABLE));
  if (Number.isNaN(socket)) throw new Error("Only `serve` and `fastcgi` can start a worker");
  Deno.env.delete(CHANNEL_VARIABLE);
  // A terminal sends these to the whole group, but acting on them is the supervisor's job.
  for (const signal of ORDERS.keys()) {
    if (signal !== "SIGTERM") Deno.addSignalListener(signal, () => {});
  }
  loadLibc();
  libc.prctl(PR_SET_PDEATHSIG, size(SIGKILL));
  setInheritable(socket, false);

  const channel = new Channel<ToSupervisor, ToWorker>(socket);
  const { message, descriptors } = channel.take();
  let worker;
  try {
    worker = new Worker(new SupervisorLink(channel), message as Setup, descriptors, create);
  } catch (error) {
    channel.send({ type: "failed to start", reason: messageOf(error) });
    Deno.exit(1);
  }
  await worker.run();
}
