/** The supervisor's handle on one worker: it starts the process, talks to it, and sees it end. */
import type { Settings } from "../../../../gateway/settings/settings.ts";
import type { SharedStore } from "../../../../web/exchange.ts";
import { Channel } from "../../../linux/channel.ts";
import { socketPair } from "../../../linux/datagrams.ts";
import { killDescendants } from "../../../linux/descendants.ts";
import { setInheritable } from "../../../linux/descriptors.ts";
import type { EventLoop } from "../../../linux/event_loop.ts";
import { Direction } from "../../../linux/sockets.ts";
import { libc } from "../../../linux/syscalls.ts";
import type { ServerLauncher } from "../../../protocols/mod.ts";
import type { Incident, Reporter } from "../../../status/reporter.ts";
import { Field, Phase, type Slot } from "../../../status/scoreboard.ts";
import { CHANNEL_VARIABLE, type Role, type ToSupervisor, type ToWorker } from "../../messages.ts";
import { descriptorsOf, pack, release, type Transfer, unpack } from "../../transfer.ts";
import type { WaitingConnections } from "../waiting_connections.ts";
import { answerForWorker, explainExit } from "./failures.ts";
import { MemoryWatch } from "./memory_watch.ts";
import { SocketCopies } from "./socket_copies.ts";
import { answerStoreRequest } from "./store_requests.ts";
import { TimeWatch } from "./time_watch.ts";
import { WaitWatch, type WorkerState } from "./wait_watch.ts";

/** How long a worker may take to start or, with no request running, to exit. */
const TRANSITION_MS = 60_000;

/** One generation of workers. */
export interface Plan {
  readonly settings: Settings;
  /** The arguments of `deno` that start a worker. */
  readonly args: string[];
}

export interface Ending {
  /** Absent if it exited as it should. */
  readonly failure: string | undefined;
  /** Whether a request was to blame. */
  readonly inRequest: boolean;
}

export interface WorkerContext {
  readonly launcher: ServerLauncher;
  readonly loop: EventLoop;
  readonly waiting: WaitingConnections;
  readonly reporter: Reporter;
  readonly shared: SharedStore;
  readonly scoreboardDescriptor: number;
  dispatch(transfer: Transfer, to: "pool" | "resident"): void;
  onReady(worker: WorkerProcess): void;
  onExit(worker: WorkerProcess, ending: Ending): void;
}

export interface Assignment {
  readonly role: Role;
  readonly plan: Plan;
  readonly slot: Slot;
  readonly generation: number;
  readonly warmsUp: boolean;
  /** Its queue and its listener, as far as its role has them. */
  readonly sources: readonly number[];
}

export class WorkerProcess {
  ready = false;
  retiring = false;
  readonly role: Role;
  readonly plan: Plan;
  readonly slot: Slot;
  private readonly child: Deno.ChildProcess;
  private readonly channel: Channel<ToWorker, ToSupervisor>;
  readonly sockets: SocketCopies;
  private readonly memory: MemoryWatch;
  private readonly time: TimeWatch;
  private readonly waits: WaitWatch;
  private requestsCounted = 0;
  private transitionStart = performance.now();
  private failure: Incident | undefined;

  constructor(private readonly context: WorkerContext, assignment: Assignment) {
    const { role, plan, slot, sources, warmsUp } = assignment;
    this.role = role;
    this.plan = plan;
    this.slot = slot;
    const [ours, theirs] = socketPair();
    try {
      setInheritable(theirs, true);
      const env = { [CHANNEL_VARIABLE]: String(theirs) };
      this.child = new Deno.Command(Deno.execPath(), { args: plan.args, env, stdin: "null" })
        .spawn();
    } catch (error) {
      libc.close(ours);
      throw error;
    } finally {
      libc.close(theirs);
    }
    slot.occupy(this.pid, assignment.generation);
    this.memory = new MemoryWatch(this.pid, slot, plan.settings.memory);
    this.time = new TimeWatch(slot, plan.settings.timeout);
    this.waits = new WaitWatch(this.pid, slot);
    this.channel = new Channel(ours);
    const { offer } = this.sockets = new SocketCopies(context.waiting, slot);
    const { launcher, scoreboardDescriptor } = context;
    this.channel.send(
      { type: "setup", launcher, settings: plan.settings, role, slot: slot.index, warmsUp },
      [scoreboardDescriptor, offer.inlet, offer.outlet, ...sources],
    );
    context.loop.watch(ours, () => this.readMessages());
    this.child.status.then((status) => this.afterExit(status));
  }

  get pid(): number {
    return this.child.pid;
  }

  get isIdle(): boolean {
    return this.ready && this.slot.fields[Field.running] === 0;
  }

  /** How many requests it has begun since the last call. */
  countNewRequests(): number {
    const before = this.requestsCounted;
    return (this.requestsCounted = this.slot.fields[Field.requests]!) - before;
  }

  look(now: number): WorkerState {
    return this.waits.look(now);
  }

  assign(transfer: Transfer): void {
    this.channel.send({ type: "job", transfer: pack(transfer) }, descriptorsOf(transfer));
    release(transfer);
  }

  drain(): void {
    this.channel.send({ type: "drain" });
  }

  retire(): void {
    if (this.retiring) return;
    this.retiring = true;
    this.slot.fields[Field.phase] = Phase.stopping;
    this.transitionStart = performance.now();
    this.channel.send({ type: "retire" });
  }

  /** Makes a handler that waits on its WebSocket find it closed. */
  endWebSocket(): void {
    const copy = this.sockets.current;
    if (copy !== undefined && this.slot.fields[Field.upgraded]) {
      libc.shutdown(copy, Direction.reading);
    }
  }

  kill(reason: Incident): void {
    this.failure ??= reason;
    killDescendants(this.pid);
    try {
      this.child.kill("SIGKILL");
    } catch {
      // It has exited already.
    }
  }

  /** Takes over the connections of a worker whose request is slow, and kills one that is stuck. */
  inspect(now: number): void {
    if (this.time.look(now) > 0) this.takeOver();
    this.boundMemory(now);
    this.boundTime(now);
  }

  private boundTime(now: number): void {
    if (this.slot.fields[Field.running] !== 0) this.transitionStart = now;
    else if ((!this.ready || this.retiring) && now - this.transitionStart > TRANSITION_MS) {
      this.kill({ status: 500, message: `it took too long to ${this.ready ? "exit" : "start"}` });
    }
    const overdue = this.time.overdue(now, this.sockets.current);
    if (overdue === "worker") {
      const message = `it was killed, past the timeout of ${Number(this.time.limit.toFixed(1))} s`;
      this.kill({ status: 504, message });
    } else if (overdue === "commands") {
      // That ends the worker's wait, so it can log the script's line, clean up and live on.
      killDescendants(this.pid);
    }
  }

  /** The resident is not replaced for its size alone, as visitors' sessions would go with it. */
  private boundMemory(now: number): void {
    const excess = this.memory.excess(now);
    if (excess?.isUrgent) {
      this.kill({ status: 500, message: `it was killed, as ${excess.message}` });
    } else if (excess !== undefined && this.role === "pool" && !this.retiring) {
      this.context.reporter.log(`Replacing worker ${this.pid}: ${excess.message}`, {
        level: "notice",
      });
      this.retire();
    }
  }

  private takeOver(): void {
    this.sockets.takeOver(() => this.readMessages());
  }

  private readMessages(): void {
    for (let delivery; (delivery = this.channel.poll()) !== undefined;) {
      this.handle(delivery.message, delivery.descriptors);
    }
    if (this.channel.ended) this.context.loop.unwatch(this.channel.socket);
  }

  private handle(message: ToSupervisor, descriptors: number[]): void {
    switch (message.type) {
      case "ready":
        this.ready = true;
        if (!this.retiring) this.slot.fields[Field.phase] = Phase.ready;
        return this.context.onReady(this);
      case "failed to start":
        this.failure = { status: 500, message: message.reason };
        return;
      case "keep":
        return this.sockets.keep(message.socket, descriptors[0]!);
      case "forget":
        return this.sockets.forget(message.socket);
      case "finished":
        return this.sockets.finish();
      case "transfer": {
        const transfer = unpack(message.transfer, descriptors);
        if (message.to === "supervisor") return this.context.waiting.add(transfer);
        return this.context.dispatch(transfer, message.to);
      }
      default:
        this.channel.send(answerStoreRequest(this.context.shared, message));
    }
  }

  private afterExit(status: Deno.CommandStatus): void {
    this.readMessages();
    this.takeOver();
    this.context.loop.unwatch(this.channel.socket);
    libc.close(this.channel.socket);
    this.sockets.close();

    const incident = this.failure ?? explainExit(status, this.plan.settings.memory);
    const socket = this.sockets.current;
    if (socket !== undefined) answerForWorker(this.context, this.slot, socket, incident);
    this.slot.vacate();
    const failure = status.success ? undefined : incident.message;
    this.context.onExit(this, { failure, inRequest: socket !== undefined });
  }
}
