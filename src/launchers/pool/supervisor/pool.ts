/** Keeps the right worker processes running. */
import type { Settings } from "../../../gateway/settings/settings.ts";
import { messageOf } from "../../../system/errors.ts";
import {
  createSharedMemory,
  mapSharedMemory,
  resizeSharedMemory,
} from "../../linux/descriptors.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { Readiness, waitUntil } from "../../linux/sockets.ts";
import { PROTOCOLS, type ServerLauncher } from "../../protocols/mod.ts";
import { SharedValues } from "../../shared_values.ts";
import { incidentFor, Reporter } from "../../status/reporter.ts";
import { Field, Scoreboard, type Slot, SLOT_BYTES } from "../../status/scoreboard.ts";
import { type Role, SCOREBOARD_BYTES, SLOT_COUNT } from "../messages.ts";
import type { Transfer } from "../transfer.ts";
import { BackOff } from "./back_off.ts";
import { Dispatcher } from "./dispatcher.ts";
import { PoolSize } from "./pool_size.ts";
import { WaitingConnections } from "./waiting_connections.ts";
import { type Ending, type Plan, type WorkerContext, WorkerProcess } from "./worker_process/mod.ts";

/** More at once would take the processor from ordinary requests. */
const MAX_STARTING_WEBSOCKETS = 2;
/** Workers that begin this many requests in one tick soon clear the listener's backlog themselves. */
const QUICK_REQUESTS = 25;

/** Says whether a request may have a worker, and otherwise answers it through `waiting`. */
export type Admission = (transfer: Transfer, waiting: WaitingConnections) => boolean;

export class Pool {
  /** Whether the first generation is ready, or no longer awaited. */
  private hasStarted = false;
  readonly waiting: WaitingConnections;
  readonly reporter: Reporter;
  private readonly scoreboard: Scoreboard;
  private readonly context: WorkerContext;
  private readonly dispatcher: Dispatcher;
  private readonly workers = new Set<WorkerProcess>();
  private readonly backOff = new BackOff();
  private size: PoolSize;
  /** A generation that is starting, and takes over only if all of its workers do start. */
  private candidate: { readonly plan: Plan } & PromiseWithResolvers<void> | undefined;
  /** Absent once the pool drains. */
  private listener: number | undefined;

  /** With `admits`, workers do not accept connections, as each must pass through it. */
  constructor(
    launcher: ServerLauncher,
    loop: EventLoop,
    listener: number,
    public plan: Plan,
    private readonly admits?: Admission,
  ) {
    const settings = (): Settings => this.plan.settings;
    const scoreboardDescriptor = createSharedMemory(SLOT_BYTES);
    const scoreboard = new Scoreboard(mapSharedMemory(scoreboardDescriptor, SCOREBOARD_BYTES));
    scoreboard.first.fields[Field.startedAt] = Date.now();
    this.scoreboard = scoreboard;
    this.listener = listener;
    const reporter = this.reporter = new Reporter(settings, scoreboard.first);
    this.size = new PoolSize(plan.settings, reporter);
    const waiting = this.waiting = new WaitingConnections({
      loop,
      protocol: PROTOCOLS[launcher],
      reporter,
      settings,
      maxWorkers: () => this.size.ceiling,
      dispatch: (transfer) => {
        if (admits?.(transfer, this.waiting) ?? true) this.dispatcher.dispatch(transfer);
      },
    });
    if (admits !== undefined) loop.watch(listener, () => waiting.acceptFrom(listener));
    const common = { launcher, loop, waiting, reporter };
    const inRole = (role: Role): WorkerProcess[] => this.inRole(role);
    const dispatcher = this.dispatcher = new Dispatcher({
      ...common,
      scoreboard,
      settings,
      inRole,
    });
    this.context = {
      ...common,
      shared: new SharedValues(),
      scoreboardDescriptor,
      dispatch: (transfer, to) => dispatcher.dispatch(transfer, to),
      onReady: (worker) => this.onReady(worker),
      onExit: (worker, ending) => this.onExit(worker, ending),
    };
  }

  /** Whether there is no process to watch, and no request that needs one. */
  get isDormant(): boolean {
    const { queue, residentQueue, webSockets } = this.dispatcher;
    return this.workers.size === 0 && this.plan.settings.workers === 0 && !this.waiting.draining &&
      queue.count() + residentQueue.count() + webSockets.length === 0;
  }

  get isBusy(): boolean {
    return this.hasWork || [...this.workers].some(({ ready, isIdle }) => ready && !isIdle);
  }

  get isDrained(): boolean {
    return this.workers.size === 0 && !this.hasWork && this.dispatcher.residentQueue.count() === 0;
  }

  /** Starts a generation, and retires the last once it is ready. Rejects if it cannot start. */
  launch(plan: Plan): Promise<void> {
    this.abandonCandidate("a later reload took its place");
    const candidate = this.candidate = { plan, ...Promise.withResolvers<void>() };
    // A pool that keeps no worker starts one all the same, to learn whether it can.
    const { workers } = plan.settings;
    try {
      for (let count = 0; count < (workers || 1); count++) this.spawn("pool", plan, workers > 0);
    } catch (error) {
      this.abandonCandidate(messageOf(error));
    }
    return candidate.promise;
  }

  /** From now on workers run only for as long as there are requests to finish. */
  drain(): void {
    this.abandonCandidate("the server is stopping");
    this.context.loop.unwatch(this.listener!);
    this.listener = undefined;
    this.hasStarted = true;
    this.waiting.draining = true;
    // A worker may take a queued request before it reads its order.
    this.scoreboard.first.fields[Field.draining] = 1;
    for (const worker of this.workers) worker.drain();
  }

  hasWorker(pid: number): boolean {
    return [...this.workers].some((worker) => worker.pid === pid);
  }

  kill(): void {
    for (const worker of this.workers) worker.kill({ status: 503, message: "the server stopped" });
  }

  /** To be called at each tick. */
  inspect(now: number): void {
    for (const worker of this.workers) {
      worker.inspect(now);
      if (this.waiting.draining) worker.endWebSocket();
    }
    const { fields } = this.scoreboard.first;
    const pool = this.activeWorkers();
    fields[Field.waitingConnections] = this.waiting.size;
    fields[Field.webSockets] = this.inRole("websocket").length;
    fields[Field.poolSize] = pool.length;
    fields[Field.maxWorkers] = this.size.ceiling;
    if (!this.hasStarted) return;

    const begun = pool.reduce((sum, worker) => sum + worker.countNewRequests(), 0);
    if (
      this.listener !== undefined && begun < QUICK_REQUESTS && !pool.some(({ isIdle }) => isIdle)
    ) {
      // In the kernel's backlog, requests could not be counted, bounded or answered with metrics.
      this.waiting.acceptFrom(this.listener);
    }
    this.dispatcher.inspect(now);
    this.watchListenerIfDormant();
    try {
      if (!this.backOff.isOver(now)) return;
      this.adjustPool(now, pool, begun > 0);
      this.adjustOthers();
    } catch (error) {
      const delay = this.backOff.noteFailure(now);
      this.reporter.log(`Cannot start a worker: ${messageOf(error)}; next try in ${delay} ms`);
    }
  }

  /** Ticks are then too far apart for a visitor to wait for the next. */
  private watchListenerIfDormant(): void {
    const { listener, context: { loop } } = this;
    if (listener === undefined || this.admits !== undefined || !this.isDormant) return;
    loop.watch(listener, () => {
      loop.unwatch(listener);
      this.waiting.acceptFrom(listener);
      loop.tickSoon();
    });
  }

  private get hasWork(): boolean {
    const { queue, webSockets } = this.dispatcher;
    return this.waiting.size > 0 || queue.count() > 0 || webSockets.length > 0;
  }

  private inRole(role: Role): WorkerProcess[] {
    return [...this.workers].filter((worker) => worker.role === role);
  }

  /** The pool's workers that will take further requests, oldest first. */
  private activeWorkers(): WorkerProcess[] {
    return this.inRole("pool").filter((worker) => worker.plan === this.plan && !worker.retiring);
  }

  /** The requests that wait in our queue, on busy workers' connections, or to be accepted. */
  private countQueued(pool: readonly WorkerProcess[]): number {
    const onKept = pool.reduce((sum, { sockets }) => sum + sockets.countWithInput(), 0);
    const { listener, dispatcher: { queue } } = this;
    const hasBacklog = listener !== undefined && waitUntil(listener, Readiness.readable, 0);
    return queue.count() + onKept + Number(hasBacklog);
  }

  private adjustPool(now: number, pool: readonly WorkerProcess[], hasServed: boolean): void {
    const { plan, waiting: { draining } } = this;
    if (draining && !this.hasWork) return pool.forEach((worker) => worker.retire());
    const countQueued = (): number => this.countQueued(pool);
    if (draining && countQueued() === 0) return;

    const wanted = this.size.wanted(now, { workers: pool, hasServed, countQueued });
    for (let count = pool.length; count < wanted; count++) {
      // A worker skips its warm-up if a request is waiting for it.
      this.spawn("pool", plan, countQueued() === 0);
    }
    // The newest go first, as they have compiled the least.
    const idle = pool.filter(({ isIdle }) => isIdle).reverse();
    for (const worker of idle.slice(0, Math.max(0, pool.length - wanted))) worker.retire();
  }

  private adjustOthers(): void {
    const { plan, waiting: { draining }, dispatcher: { residentQueue, webSockets } } = this;
    const [resident] = this.inRole("resident");
    if (resident === undefined) {
      if (residentQueue.count() > 0) this.spawn("resident", plan);
    } else if (draining && this.inRole("pool").length === 0 && residentQueue.count() === 0) {
      resident.retire();
    }

    const starting = this.inRole("websocket").filter((worker) => !worker.ready).length;
    if (starting < Math.min(webSockets.length, MAX_STARTING_WEBSOCKETS)) {
      this.spawn("websocket", plan);
    }
  }

  private spawn(role: Role, plan: Plan, warmsUp = false): void {
    const { queue, residentQueue } = this.dispatcher;
    const sources = {
      pool: this.listener && !this.admits ? [queue.outlet, this.listener] : [queue.outlet],
      resident: [residentQueue.outlet],
      websocket: [],
    }[role];
    const generation = this.scoreboard.first.fields[Field.generation]! + Number(plan !== this.plan);
    const assignment = { role, plan, slot: this.freeSlot(), generation, sources, warmsUp };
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

  private onReady(worker: WorkerProcess): void {
    if (worker.role === "pool") worker.slot.fields[Field.inPool] = 1;
    if (worker.role === "websocket") return this.assignWebSocket(worker);
    const candidate = this.candidate;
    if (candidate?.plan !== worker.plan) return;
    const pool = this.inRole("pool");
    if (pool.some(({ plan, ready }) => plan === candidate.plan && !ready)) return;
    if (this.hasStarted) this.scoreboard.first.add(Field.generation);
    this.plan = candidate.plan;
    this.size = new PoolSize(this.plan.settings, this.reporter);
    this.hasStarted = true;
    this.candidate = undefined;
    for (const old of [...pool, ...this.inRole("resident")]) {
      if (old.plan !== this.plan) old.retire();
    }
    candidate.resolve();
  }

  private assignWebSocket(worker: WorkerProcess): void {
    const transfer = this.dispatcher.webSockets.shift();
    if (transfer === undefined) return worker.retire();
    try {
      worker.assign(transfer);
    } catch (error) {
      this.dispatcher.refuse(transfer, incidentFor(error));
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
