/** A worker process: it takes connections only while it is idle, and runs one request at a time. */
import { type GatewayFactory, shareTimeLimit } from "../../gateway/mod.ts";
import { messageOf } from "../../system/errors.ts";
import type { Gateway } from "../../web/exchange.ts";
import { Channel } from "../linux/channel.ts";
import { mapSharedMemory, setInheritable } from "../linux/descriptors.ts";
import { EventLoop, SLICE_MS } from "../linux/event_loop.ts";
import { errno, size } from "../../system/libc.ts";
import { libc, loadLibc, wouldBlock } from "../linux/syscalls.ts";
import { Outbox, type OutboxOptions } from "../linux/outbox.ts";
import { accept } from "../linux/sockets.ts";
import { monitored } from "../monitoring.ts";
import { PROTOCOLS } from "../protocols/mod.ts";
import type { Incoming, Protocol, ProtocolSink } from "../protocols/protocol.ts";
import { Reporter } from "../reporter.ts";
import { Field, Scoreboard, type Slot } from "../scoreboard.ts";
import { ORDERS } from "../signals.ts";
import { Connection, Connections } from "./connections.ts";
import { Escrow } from "./escrow.ts";
import { CHANNEL_VARIABLE, SCOREBOARD_BYTES } from "./messages.ts";
import type { ToSupervisor, ToWorker, Welcome } from "./messages.ts";
import { type PackedParcel, type Parcel, unpack } from "./parcel.ts";
import { SupervisorLink } from "./supervisor_link.ts";
import { UpgradableSink } from "./upgrade.ts";

const PR_SET_PDEATHSIG = 1;
const SIGKILL = 9;
const SWEEP_MS = 2000;
/** How long a reply may wait for its client before the rest of it is spooled. */
const PATIENCE_MS = 5;
const ECONNABORTED = 103;

/** The request in hand. */
interface Job {
  readonly connection: Connection;
  readonly parcel: Parcel;
  readonly outbox: Outbox;
  readonly sink: ProtocolSink;
  forwarded: boolean;
}

class Worker {
  private readonly loop = new EventLoop();
  private readonly protocol: Protocol;
  private readonly connections: Connections;
  private readonly escrow: Escrow;
  private readonly scoreboard: Scoreboard;
  private readonly slot: Slot;
  private readonly gateway: Gateway;
  private readonly outboxOptions: OutboxOptions;
  private listener: number | undefined;
  private draining: boolean;
  private job: Job | undefined;

  constructor(
    private readonly link: SupervisorLink,
    private readonly welcome: Welcome,
    [scoreboardDescriptor, escrowInlet, escrowOutlet, queue, listener]: number[],
    create: GatewayFactory,
  ) {
    const { launcher, settings, role } = welcome;
    const memory = mapSharedMemory(scoreboardDescriptor!, SCOREBOARD_BYTES);
    const scoreboard = this.scoreboard = new Scoreboard(memory);
    const slot = this.slot = scoreboard.slot(welcome.slot);
    const gateway = create(settings, { ownsProcess: true, warmsUp: role === "pool" });
    this.gateway = monitored(gateway, settings, scoreboard, slot);
    this.protocol = PROTOCOLS[launcher];
    this.escrow = new Escrow(escrowInlet!, escrowOutlet!);
    this.listener = listener;
    this.draining = role === "pool" && listener === undefined;
    this.outboxOptions = {
      patienceMs: PATIENCE_MS,
      onCommit: () => slot.fields[Field.committed] = 1,
      onFault: new Reporter(() => settings, slot).logFault,
    };
    this.connections = new Connections({
      loop: this.loop,
      link,
      protocol: this.protocol,
      // The supervisor has a copy of each, and needs most of its descriptors for the lobby.
      maxKept: libc.getdtablesize() / 4 / settings.workers,
      serve: (connection, parcel) => this.serve(connection, parcel),
    });
    this.loop.watch(link.channel.socket, () => this.obey());
    this.watchListener();
    if (queue !== undefined) this.watchQueue(new Channel(queue));
  }

  async run(): Promise<void> {
    Deno.addSignalListener("SIGTERM", () => this.loop.stop());
    this.link.channel.send({ type: "ready" });
    await this.loop.run(SWEEP_MS, () => this.sweep(), (slice) => this.runSlice(slice));
    this.connections.handOverAll();
    this.gateway.close();
  }

  private sweep(): void {
    this.connections.sweep();
    this.balance();
    this.watchListener();
  }

  /** A timeout drops the whole slice where it stands, so the job is concluded from here. */
  private runSlice(slice: () => void): void {
    const { role, settings } = this.welcome;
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
        this.loop.favour(listener);
        this.connections.read(new Connection(socket, this.welcome.settings));
      } else if (!wouldBlock() && errno() !== ECONNABORTED) {
        // Out of descriptors, most likely. The next sweep frees some, and tries again.
        this.loop.unwatch(listener);
      }
    });
  }

  private watchQueue(queue: Channel<never, PackedParcel>): void {
    this.loop.watch(queue.socket, () => {
      const delivery = queue.poll();
      if (delivery === undefined) return;
      this.loop.favour(queue.socket);
      this.serveParcel(delivery.message, delivery.descriptors);
    });
  }

  private obey(): void {
    for (let order; (order = this.link.nextOrder()) !== undefined;) {
      const { message, descriptors } = order;
      if (message.type === "job") this.serveParcel(message.parcel, descriptors);
      else if (message.type === "drain") this.drain();
      else if (message.type === "retire") this.loop.stop();
    }
    if (this.link.channel.ended) this.loop.stop();
  }

  private drain(): void {
    this.draining = true;
    this.connections.handOverAll();
    if (this.listener === undefined) return;
    this.loop.unwatch(this.listener);
    libc.close(this.listener);
    this.listener = undefined;
  }

  private serveParcel(packed: PackedParcel, descriptors: number[]): void {
    const parcel = unpack(packed, descriptors);
    this.serve(new Connection(parcel.socket, this.welcome.settings), parcel);
  }

  private serve(connection: Connection, parcel: Parcel): void {
    const { launcher, role } = this.welcome;
    const request = parcel.request!;
    const outbox = new Outbox(parcel.socket, this.outboxOptions, parcel.backlog);
    const framing = this.draining ? { ...request.framing, keep: false } : request.framing;
    const sink = new this.protocol.Sink(outbox, framing);
    const upgradable = role === "websocket"
      ? new UpgradableSink(sink, parcel, this.slot)
      : undefined;
    const job = this.job = { connection, parcel, outbox, sink, forwarded: false };

    this.connections.handOverUnsettled();
    this.noteStart(request);
    this.escrow.deposit(parcel.socket, !connection.registered);
    this.gateway.handle({
      launcher,
      variables: request.variables,
      body: request.body,
      logToServer: sink.logToServer,
      announce: this.announce,
      shared: this.link,
      serverStatus: this.scoreboard.status,
      upgrade: upgradable?.upgrade,
      forwardToResident: role === "resident" ? undefined : this.forward,
    }, upgradable ?? sink);
    this.conclude(job);
  }

  private conclude({ connection, parcel, outbox, sink: { reusable: keep }, forwarded }: Job): void {
    const { socket, input, backlog, request } = parcel;
    const { role, settings: { maxRequests } } = this.welcome;
    const connections = this.connections;
    this.job = undefined;
    if (!this.escrow.withdraw()) connections.surrender(connection);
    this.slot.endRequest(outbox.written);

    if (forwarded) connections.handOver(connection, parcel);
    else if (outbox.failed || (!keep && backlog.length === 0)) connections.close(connection);
    else if (role === "pool" && backlog.length === 0 && input === "") connections.keep(connection);
    else connections.handOver(connection, { socket, input, backlog, keep });
    request!.body.close();

    const served = this.slot.fields[Field.requests];
    if (role === "websocket" || (role === "pool" && served === maxRequests)) this.loop.stop();
    if (this.link.hasPostponed) this.obey();
  }

  /** Leaves the supervisor what it needs to answer in our place. */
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
    worker = new Worker(new SupervisorLink(channel), message as Welcome, descriptors, create);
  } catch (error) {
    channel.send({ type: "broken", reason: messageOf(error) });
    Deno.exit(1);
  }
  await worker.run();
}
