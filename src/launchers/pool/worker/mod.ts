/** A worker process: it takes connections only while it is idle, and runs one request at a time. */
import { type GatewayFactory, shareTimeLimit } from "../../../gateway/mod.ts";
import { messageOf } from "../../../system/errors.ts";
import type { Gateway } from "../../../web/exchange.ts";
import { Channel } from "../../linux/channel.ts";
import { closeAll, mapSharedMemory, setInheritable } from "../../linux/descriptors.ts";
import { EventLoop, SLICE_MS } from "../../linux/event_loop.ts";
import { errno, size } from "../../../system/libc.ts";
import { libc, loadLibc, wouldBlock } from "../../linux/syscalls.ts";
import { accept, Readiness, waitUntil } from "../../linux/sockets.ts";
import { monitored } from "../../status/monitoring.ts";
import { PROTOCOLS, type ServerLauncher } from "../../protocols/mod.ts";
import { Field, Scoreboard, type Slot } from "../../status/scoreboard.ts";
import { ORDERS } from "../../signals.ts";
import { Connection, Connections } from "./connections.ts";
import { SocketOffer } from "../socket_offer.ts";
import { CHANNEL_VARIABLE, SCOREBOARD_BYTES } from "../messages.ts";
import type { QueuedRequest, Setup, ToSupervisor, ToWorker } from "../messages.ts";
import { type PackedTransfer, unpack } from "../transfer.ts";
import { Jobs } from "./jobs.ts";
import { collectAndTrimMemory, trimMemory } from "./memory.ts";
import { SupervisorLink } from "./supervisor_link.ts";

const PR_SET_PDEATHSIG = 1;
const SIGKILL = 9;
const SWEEP_MS = 2000;
const ECONNABORTED = 103;

class Worker {
  private readonly loop = new EventLoop();
  private readonly connections: Connections;
  private readonly scoreboard: Scoreboard;
  private readonly slot: Slot;
  private readonly gateway: Gateway;
  private readonly jobs: Jobs;
  private listener: number | undefined;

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
    this.listener = listener;
    // The supervisor has a copy of each, and needs most of its descriptors for other connections.
    const keptInAll = libc.getdtablesize() / 4;
    this.connections = new Connections({
      loop: this.loop,
      link,
      protocol: PROTOCOLS[launcher],
      maxKept: () => keptInAll / Math.max(1, scoreboard.first.fields[Field.poolSize]!),
      serve: (connection, transfer) => this.jobs.serve(connection, transfer),
    });
    this.jobs = new Jobs({
      setup,
      loop: this.loop,
      link,
      offer: new SocketOffer(slot, offerInlet!, offerOutlet!),
      connections: this.connections,
      scoreboard,
      gateway: this.gateway,
      obey: () => this.obey(),
    });
    this.loop.watch(link.channel.socket, () => this.obey());
    this.watchListener();
    if (queue !== undefined) this.watchQueue(new Channel(queue));
  }

  async run(): Promise<void> {
    Deno.addSignalListener("SIGTERM", () => this.loop.stop());
    collectAndTrimMemory();
    this.link.channel.send({ type: "ready" });
    await this.loop.run(() => SWEEP_MS, () => this.sweep(), (slice) => this.runSlice(slice));
    this.connections.handOverAll();
    // Closing the kept states, or a C library's clean-up at exit, could wait for the stuck thread.
    if (this.jobs.hasLostHelperThread) libc._exit(0);
    this.gateway.close();
  }

  private sweep(): void {
    this.connections.sweep();
    trimMemory();
    this.balance();
    this.watchListener();
  }

  private runSlice(slice: () => void): void {
    const { launcher, role, settings } = this.setup;
    // A lingering server's requests each have their own settings, and so their own timer.
    if (role === "websocket" || launcher === "cgi") slice();
    else if (!shareTimeLimit(settings.timeout, SLICE_MS, slice)) this.jobs.concludeTimedOut();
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
    this.jobs.serve(new Connection(transfer.socket, this.setup.settings), transfer);
  }
}

/** Runs this process as a worker of the supervisor that started it, until it is told to exit. */
export async function runWorker(
  factoryFor: (launcher: ServerLauncher) => GatewayFactory,
): Promise<void> {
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
    const setup = message as Setup;
    worker = new Worker(
      new SupervisorLink(channel),
      setup,
      descriptors,
      factoryFor(setup.launcher),
    );
  } catch (error) {
    channel.send({ type: "failed to start", reason: messageOf(error) });
    Deno.exit(1);
  }
  await worker.run();
}
