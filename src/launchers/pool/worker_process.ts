/** The supervisor's view of one worker: its process, its messages and its connections. */
import { Buffer } from "node:buffer";
import type { Settings } from "../../gateway/settings/settings.ts";
import { messageOf } from "../../system/errors.ts";
import type { SharedStore } from "../../web/exchange.ts";
import { Channel } from "../linux/channel.ts";
import { socketPair } from "../linux/datagrams.ts";
import { killDescendants } from "../linux/descendants.ts";
import { closeAll, setInheritable } from "../linux/descriptors.ts";
import type { EventLoop } from "../linux/event_loop.ts";
import { libc } from "../linux/syscalls.ts";
import { Direction, hangUp, Readiness, waitUntil } from "../linux/sockets.ts";
import type { ServerLauncher } from "../protocols/mod.ts";
import type { Incident, Reporter } from "../reporter.ts";
import { Field, Phase, type Slot } from "../scoreboard.ts";
import { Escrow } from "./escrow.ts";
import type { Lobby } from "./lobby.ts";
import { MemoryWatch } from "./memory_watch.ts";
import { CHANNEL_VARIABLE, packValue, unpackValue } from "./messages.ts";
import type { Role, StoreRequest, ToSupervisor, ToWorker } from "./messages.ts";
import { descriptorsOf, idleParcel, pack, type Parcel, release, unpack } from "./parcel.ts";

/** How long after its timeout the commands that a script may be waiting for are killed. */
const COMMAND_GRACE_SECONDS = 0.25;
/** How long after its timeout a worker that has not stopped the script by itself is killed. */
const GRACE_SECONDS = 2;
/** How long a worker may take to start or, with no request in hand, to exit. */
const TRANSITION_MS = 60_000;
/** The signals with which V8 ends a process whose heap is full. */
const OUT_OF_MEMORY_SIGNALS = ["SIGTRAP", "SIGABRT", "SIGILL"];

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
  readonly lobby: Lobby;
  readonly reporter: Reporter;
  readonly shared: SharedStore;
  readonly scoreboardDescriptor: number;
  forward(parcel: Parcel): void;
  onReady(worker: WorkerProcess): void;
  onExit(worker: WorkerProcess, ending: Ending): void;
}

export interface Assignment {
  readonly role: Role;
  readonly plan: Plan;
  readonly slot: Slot;
  readonly generation: number;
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
  private readonly escrow: Escrow;
  private readonly memory: MemoryWatch;
  /** Our copies of the connections that it keeps, by its own numbers for them. */
  private readonly kept = new Map<number, number>();
  /** The slow request in hand, once its escrow has been seized. */
  private seized: { readonly socket: number; copy: number | undefined; since: number } | undefined;
  private lastSeenRunning = 0;
  private transitionStart = performance.now();
  private failure: Incident | undefined;

  constructor(private readonly context: WorkerContext, assignment: Assignment) {
    const { role, plan, slot, sources } = assignment;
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
    this.channel = new Channel(ours);
    this.escrow = new Escrow(...socketPair());
    const { launcher, scoreboardDescriptor } = context;
    this.channel.send(
      { type: "welcome", launcher, settings: plan.settings, role, slot: slot.index },
      [scoreboardDescriptor, this.escrow.inlet, this.escrow.outlet, ...sources],
    );
    context.loop.watch(ours, () => this.readMessages());
    this.child.status.then((status) => this.afterExit(status));
  }

  get pid(): number {
    return this.child.pid;
  }

  assign(parcel: Parcel): void {
    this.channel.send({ type: "job", parcel: pack(parcel) }, descriptorsOf(parcel));
    release(parcel);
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
    const copy = this.seized?.copy;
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

  /** Relieves a worker that is on the same request as last time, and kills one that is stuck. */
  inspect(now: number): void {
    const running = this.slot.fields[Field.running]!;
    if (running !== 0 && running === this.lastSeenRunning) this.seize();
    this.lastSeenRunning = running;
    this.boundMemory(now);
    if (running !== 0) this.transitionStart = now;
    else if ((!this.ready || this.retiring) && now - this.transitionStart > TRANSITION_MS) {
      this.kill({ status: 500, message: `it took too long to ${this.ready ? "exit" : "start"}` });
    }

    const seized = this.seized;
    const { timeout } = this.plan.settings;
    if (seized === undefined || timeout === 0) return;
    if (this.slot.fields[Field.upgraded] && !waitUntil(seized.copy ?? -1, Readiness.hungUp, 0)) {
      seized.since = now;
    } else if (now - seized.since > (timeout + GRACE_SECONDS) * 1000) {
      this.kill({ status: 504, message: `it was killed, past the timeout of ${timeout} s` });
    } else if (now - seized.since > (timeout + COMMAND_GRACE_SECONDS) * 1000) {
      // That ends its system call, so that it can name the script's line, tidy up and live on.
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

  private seize(): void {
    if (this.seized !== undefined) return;
    const deposit = this.escrow.seize();
    if (deposit === undefined) return;
    this.seized = { ...deposit, since: performance.now() };
    this.readMessages();
    if (this.seized !== undefined) this.adoptKept();
  }

  /** The worker will find its escrow empty and let go of these, without having read from them. */
  private adoptKept(): void {
    const seized = this.seized!;
    for (const [socket, copy] of this.kept) {
      if (socket === seized.socket) seized.copy = copy;
      else this.context.lobby.admit(idleParcel(copy));
    }
    this.kept.clear();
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
      case "broken":
        this.failure = { status: 500, message: message.reason };
        return;
      case "keep":
        this.kept.set(message.socket, descriptors[0]!);
        return;
      case "forget":
        libc.close(this.kept.get(message.socket) ?? -1);
        this.kept.delete(message.socket);
        return;
      case "parcel": {
        const parcel = unpack(message.parcel, descriptors);
        return parcel.request ? this.context.forward(parcel) : this.context.lobby.admit(parcel);
      }
      case "finished":
        this.adoptKept();
        libc.close(this.seized!.copy ?? -1);
        this.seized = undefined;
        return;
      default:
        return this.useStore(message);
    }
  }

  private useStore({ type, serial, key, value }: StoreRequest): void {
    const { shared } = this.context;
    try {
      if (type === "set") shared.set(key, unpackValue(value));
      const found = type === "get" ? shared.get(key) : undefined;
      this.channel.send({ type: "value", serial, value: packValue(found) });
    } catch (error) {
      this.channel.send({ type: "value", serial, value: null, error: messageOf(error) });
    }
  }

  private afterExit({ success, code, signal }: Deno.CommandStatus): void {
    this.readMessages();
    this.seize();
    this.context.loop.unwatch(this.channel.socket);
    closeAll([this.channel.socket, this.escrow.inlet, this.escrow.outlet]);
    // It may have read from these, so their clients had better connect again.
    this.kept.forEach(hangUp);

    const failure = success ? undefined : this.failure ?? this.explain(code, signal);
    const copy = this.seized?.copy;
    if (copy !== undefined) this.answerFor(copy, failure ?? this.explain(code, signal));
    this.slot.vacate();
    this.context.onExit(this, { failure: failure?.message, inRequest: copy !== undefined });
  }

  private explain(code: number, signal: string | null): Incident {
    const message = signal === null
      ? `it exited with status ${code}`
      : OUT_OF_MEMORY_SIGNALS.includes(signal)
      ? `it was ended by ${signal}, as when it passes the memory limit of ${this.plan.settings.memory} MB`
      : `it was ended by ${signal}`;
    return { status: 500, message };
  }

  private answerFor(socket: number, { status, message }: Incident): void {
    const { fields, note } = this.slot;
    const [id, ...script] = Buffer.from(note, "latin1").toString().split(" ");
    const incident = {
      status,
      id: id || undefined,
      message: `${script.join(" ")}: worker ${this.pid} did not finish: ${message}`,
    };
    const framing = {
      id: fields[Field.framingId]!,
      keep: false,
      headOnly: !!fields[Field.headOnly],
    };
    const parcel = idleParcel(socket);
    if (!fields[Field.committed]) return this.context.lobby.turnAway(parcel, framing, incident);
    this.context.reporter.log(incident.message, incident);
    this.context.lobby.cutShort(parcel, framing);
  }
}
