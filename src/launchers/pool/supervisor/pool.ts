/** Keeps the right worker processes running, and sends whole requests to them. */
import { messageOf } from "../../../system/errors.ts";
import {
  createSharedMemory,
  mapSharedMemory,
  resizeSharedMemory,
} from "../../linux/descriptors.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { PROTOCOLS, type ServerLauncher } from "../../protocols/mod.ts";
import { asksForWebSocket } from "../../protocols/http/websocket.ts";
import { type Incident, incidentFor, Reporter } from "../../status/reporter.ts";
import { Field, Scoreboard, type Slot, SLOT_BYTES } from "../../status/scoreboard.ts";
import { SharedValues } from "../../shared_values.ts";
import { BackOff } from "./back_off.ts";
import { WaitingConnections } from "./waiting_connections.ts";
import { type Role, SCOREBOARD_BYTES, SLOT_COUNT } from "../messages.ts";
import type { Transfer } from "../transfer.ts";
import { RequestQueue } from "./request_queue.ts";
import { type Ending, type Plan, type WorkerContext, WorkerProcess } from "./worker_process/mod.ts";

/** More at once would take the processor from ordinary requests. */
const MAX_STARTING_WEBSOCKETS = 2;

export class Pool {
  /** Whether the first generation is ready, or no longer awaited. */
  private hasStarted = false;
  readonly waiting: WaitingConnections;
  readonly reporter: Reporter;
  private readonly scoreboard: Scoreboard;
  private readonly context: WorkerContext;
  private readonly queue: RequestQueue;
  private readonly residentQueue: RequestQueue;
  private readonly waitingWebSockets: Transfer[] = [];
  private readonly workers = new Set<WorkerProcess>();
  private readonly backOff = new BackOff();
  /** A generation that is starting, and takes over only if all of its workers do start. */
  private candidate: { readonly plan: Plan } & PromiseWithResolvers<void> | undefined;
  /** Absent once the pool drains. */
  private listener: number | undefined;

  constructor(launcher: ServerLauncher, loop: EventLoop, listener: number, public plan: Plan) {
    const settings = (): Plan["settings"] => this.plan.settings;
    const scoreboardDescriptor = createSharedMemory(SLOT_BYTES);
    const onFault = (transfer: Transfer, error: unknown): void =>
      this.refuse(transfer, incidentFor(error));
    this.listener = listener;
    this.scoreboard = new Scoreboard(mapSharedMemory(scoreboardDescriptor, SCOREBOARD_BYTES));
    this.scoreboard.first.fields[Field.startedAt] = Date.now();
    this.queue = new RequestQueue(loop, onFault);
    this.residentQueue = new RequestQueue(loop, onFault);
    this.reporter = new Reporter(settings, this.scoreboard.first);
    this.waiting = new WaitingConnections({
      loop,
      protocol: PROTOCOLS[launcher],
      reporter: this.reporter,
      settings,
      dispatch: (transfer) => this.dispatch(transfer),
    });
    this.context = {
      launcher,
      loop,
      waiting: this.waiting,
      reporter: this.reporter,
      shared: new SharedValues(),
      scoreboardDescriptor,
      forward: (transfer) => this.residentQueue.push(transfer),
      onReady: (worker) => this.onReady(worker),
      onExit: (worker, ending) => this.onExit(worker, ending),
    };
  }

  get isDrained(): boolean {
    return this.workers.size === 0 && !this.hasWork && this.residentQueue.isEmpty;
  }

  /** Starts a generation, and retires the last once it is ready. Rejects if it cannot start. */
  launch(plan: Plan): Promise<void> {
    this.abandonCandidate("a later reload took its place");
    const candidate = this.candidate = { plan, ...Promise.withResolvers<void>() };
    try {
      for (let count = 0; count < plan.settings.workers; count++) this.spawn("pool", plan);
    } catch (error) {
      this.abandonCandidate(messageOf(error));
    }
    return candidate.promise;
  }

  /** From now on workers run only for as long as there are requests to finish. */
  drain(): void {
    this.abandonCandidate("the server is stopping");
    this.listener = undefined;
    this.hasStarted = true;
    this.waiting.draining = true;
    for (const worker of this.workers) worker.drain();
  }

  hasWorker(pid: number): boolean {
    return [...this.workers].some((worker) => worker.pid === pid);
  }

  kill(): void {
    for (const worker of this.workers) worker.kill({ status: 503, message: "the server stopped" });
  }

  /** To be called many times a second. */
  inspect(now: number): void {
    for (const worker of this.workers) {
      worker.inspect(now);
      if (this.waiting.draining) worker.endWebSocket();
    }
    const { fields } = this.scoreboard.first;
    fields[Field.waitingConnections] = this.waiting.size;
    fields[Field.webSockets] = this.inRole("websocket").length;
    try {
      if (this.hasStarted && this.backOff.isOver(now)) this.adjust();
    } catch (error) {
      const delay = this.backOff.noteFailure(now);
      this.reporter.log(`Cannot start a worker: ${messageOf(error)}; next try in ${delay} ms`);
    }
  }

  private get hasWork(): boolean {
    return this.waiting.size > 0 || !this.queue.isEmpty || this.waitingWebSockets.length > 0;
  }

  private inRole(role: Role): WorkerProcess[] {
    return [...this.workers].filter((worker) => worker.role === role);
  }

  private adjust(): void {
    const { plan, waiting: { draining } } = this;
    const pool = this.inRole("pool").filter((worker) => worker.plan === plan && !worker.retiring);
    const wanted = !draining ? plan.settings.workers : this.queue.isEmpty ? 0 : 1;
    for (let count = pool.length; count < wanted; count++) this.spawn("pool", plan);
    if (draining && !this.hasWork) pool.forEach((worker) => worker.retire());

    const [resident] = this.inRole("resident");
    if (resident === undefined) {
      if (!this.residentQueue.isEmpty) this.spawn("resident", plan);
    } else if (draining && this.inRole("pool").length === 0 && this.residentQueue.isEmpty) {
      resident.retire();
    }

    const starting = this.inRole("websocket").filter((worker) => !worker.ready).length;
    if (starting < Math.min(this.waitingWebSockets.length, MAX_STARTING_WEBSOCKETS)) {
      this.spawn("websocket", plan);
    }
  }

  private spawn(role: Role, plan: Plan): void {
    const sources = {
      pool: this.listener === undefined ? [this.queue.outlet] : [this.queue.outlet, this.listener],
      resident: [this.residentQueue.outlet],
      websocket: [],
    }[role];
    const generation = this.scoreboard.first.fields[Field.generation]! + Number(plan !== this.plan);
    const assignment = { role, plan, slot: this.freeSlot(), generation, sources };
    this.workers.add(new WorkerProcess(this.context, assignment));
  }

  private freeSlot(): Slot {
    const taken = new Set([...this.workers].map(({ slot }) => slot.index));
    let index = 1;
    while (taken.has(index)) index++;
    if (index === SLOT_COUNT) throw new Error(`There are ${taken.size} processes already`);
    const { fields } = this.scoreboard.first;
    if (index > fields[Field.slotsUsed]!) {
      resizeSharedMemory(this.context.scoreboardDescriptor, (index + 1) * SLOT_BYTES);
      fields[Field.slotsUsed] = index;
    }
    return this.scoreboard.slot(index);
  }

  private dispatch(transfer: Transfer): void {
    const limit = this.context.launcher === "http" ? this.plan.settings.maxWebSockets : 0;
    if (limit === 0 || !asksForWebSocket(transfer.request!.variables)) {
      return this.queue.push(transfer);
    }
    const open = this.inRole("websocket").filter((worker) => worker.ready).length;
    if (open + this.waitingWebSockets.length < limit) this.waitingWebSockets.push(transfer);
    else this.refuse(transfer, { status: 503, message: `${limit} WebSockets are open already` });
  }

  private refuse(transfer: Transfer, incident: Incident): void {
    this.waiting.answerWithError(transfer, transfer.request!.framing, incident);
  }

  private onReady(worker: WorkerProcess): void {
    if (worker.role === "pool") worker.slot.fields[Field.inPool] = 1;
    if (worker.role === "websocket") return this.assignWebSocket(worker);
    const candidate = this.candidate;
    if (candidate?.plan !== worker.plan) return;
    const pool = this.inRole("pool");
    if (pool.some(({ plan, ready }) => plan === candidate.plan && !ready)) return;
    if (this.hasStarted) this.scoreboard.first.add(Field.generation);
    this.plan = candidate.plan;
    this.hasStarted = true;
    this.candidate = undefined;
    for (const old of [...pool, ...this.inRole("resident")]) {
      if (old.plan !== this.plan) old.retire();
    }
    candidate.resolve();
  }

  private assignWebSocket(worker: WorkerProcess): void {
    const transfer = this.waitingWebSockets.shift();
    if (transfer === undefined) return worker.retire();
    try {
      worker.assign(transfer);
    } catch (error) {
      this.refuse(transfer, incidentFor(error));
      worker.retire();
    }
  }

  private abandonCandidate(reason: string): void {
    const candidate = this.candidate;
    if (candidate === undefined) return;
    this.candidate = undefined;
    for (const worker of this.workers) if (worker.plan === candidate.plan) worker.retire();
    candidate.reject(new Error(reason));
  }

  private onExit(worker: WorkerProcess, { failure, inRequest }: Ending): void {
    this.workers.delete(worker);
    if (failure === undefined || (worker.retiring && !worker.ready)) return;
    if (!worker.ready && worker.plan === this.candidate?.plan) {
      return this.abandonCandidate(`A worker cannot start: ${failure}`);
    }
    this.scoreboard.first.add(Field.workerFailures);
    // A visitor who can crash a script must not be able to keep the pool empty.
    if (inRequest) return;
    const delay = this.backOff.noteFailure(performance.now());
    this.reporter.log(`Worker ${worker.pid} failed: ${failure}; the next starts in ${delay} ms`);
  }
}
