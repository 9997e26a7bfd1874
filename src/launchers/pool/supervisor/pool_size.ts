/** Decides how many workers the pool should have. */
import { defaultWorkers, type Settings } from "../../../gateway/settings/settings.ts";
import { availableMemory } from "../../linux/available_memory.ts";
import type { Reporter } from "../../status/reporter.ts";
import type { WorkerState } from "./worker_process/wait_watch.ts";

/** The default ceiling allows this much memory for each worker, and this many workers at most. */
const MEGABYTES_FOR_A_WORKER = 64;
const MAX_DEFAULT_WORKERS = 128;
/** About what each running worker has taken from the available memory. */
const MEGABYTES_IN_USE = 25;
const CEILING_REFRESH_MS = 1000;
/** Short waits add workers once this many more ticks found all waiting than found one working. */
const ALL_WAITING_TICKS = 4;
/** How often a pool with extra workers counts those that it needs. */
const COUNT_MS = 250;
/** The ceiling is logged again only after it has held no request back for this long. */
const QUIET_MS = 60_000;

/** What this file needs to know of a worker. */
export interface SizedWorker {
  readonly ready: boolean;
  readonly isIdle: boolean;
  look(now: number): WorkerState;
}

/** What the pool holds at one tick. */
export interface Load {
  readonly workers: readonly SizedWorker[];
  /** Whether any request has begun since the last tick. */
  readonly hasServed: boolean;
  /** Counts the requests that wait for a worker. */
  countQueued(): number;
}

export class PoolSize {
  /** The most workers that there may be. */
  ceiling = 0;
  /** At index N, the last time that more than N workers were needed. */
  private readonly neededAt: number[] = [];
  private allWaitingTicks = 0;
  private nextCeiling = 0;
  private nextCount = 0;
  private lastHeldBack = -Infinity;

  constructor(private readonly settings: Settings, private readonly reporter: Reporter) {
    this.refreshCeiling(0, 0);
  }

  /** To be called at each tick. */
  wanted(now: number, load: Load): number {
    const { workers: kept, workerIdle } = this.settings;
    const size = load.workers.length;
    if (load.hasServed) this.need(now, 1);
    if (size > kept && now >= this.nextCount) {
      this.nextCount = now + COUNT_MS;
      this.need(now, this.countNeeded(now, load.workers));
    }
    const more = this.countMissing(now, load);
    if (more > 0) this.need(now, size + more);
    const needed = this.neededAt.filter((time) => now - time <= workerIdle * 1000).length;
    // A worker that has left is replaced only for requests that wait, or to keep `workers`.
    return Math.max(kept, Math.min(needed, size + more));
  }

  /** How many workers should be free to use a processor. */
  private get workingTarget(): number {
    return this.settings.workers || defaultWorkers();
  }

  private need(now: number, count: number): void {
    for (let index = 0; index < count; index++) this.neededAt[index] = now;
  }

  /** Workers that compete for the processors count only up to the target. */
  private countNeeded(now: number, workers: readonly SizedWorker[]): number {
    const states = workers.map((worker) => worker.ready ? worker.look(now) : "waiting");
    const working = states.filter((state) => state === "working").length;
    const waiting = states.filter((state) => state !== "idle").length - working;
    return waiting + Math.min(working, this.workingTarget);
  }

  /** How many workers to start now. */
  private countMissing(now: number, { workers, countQueued }: Load): number {
    const ready = workers.filter((worker) => worker.ready);
    const starting = workers.length - ready.length;
    const unserved = ready.some(({ isIdle }) => isIdle) ? 0 : countQueued() - starting;
    if (unserved <= 0) return this.allWaitingTicks = 0;

    if (now >= this.nextCeiling) this.refreshCeiling(now, workers.length);
    const room = this.ceiling - workers.length;
    if (room <= 0 && now - this.lastHeldBack < QUIET_MS) {
      this.lastHeldBack = now;
      return 0;
    }
    const useful = this.countUseful(ready.map((worker) => worker.look(now)), starting);
    if (useful > 0 && room <= 0 && starting === 0) this.logCeiling(now, workers.length);
    return Math.max(0, Math.min(useful, unserved, room));
  }

  /** How many more workers would find a free processor. */
  private countUseful(states: readonly WorkerState[], starting: number): number {
    const isAnyWorking = states.some((state) => state === "working" || state === "idle");
    const inLongWait = states.filter((state) => state === "long wait").length;
    // While nobody works the pool doubles, or a burst of waiting requests would take long to clear.
    const target = Math.max(this.workingTarget, isAnyWorking ? 0 : inLongWait);
    const lacking = target - (states.length - inLongWait + starting);
    if (lacking > 0 || starting > 0) return lacking;

    // Waits that are too short to see twice. All must wait at once: workers that take turns at a
    // lock also wait often, but one of them is working, and more would only lengthen their queue.
    this.allWaitingTicks = Math.max(0, this.allWaitingTicks + (isAnyWorking ? -1 : 1));
    if (this.allWaitingTicks < ALL_WAITING_TICKS) return 0;
    this.allWaitingTicks = 0;
    return this.workingTarget;
  }

  private refreshCeiling(now: number, size: number): void {
    this.nextCeiling = now + CEILING_REFRESH_MS;
    const { workers, maxWorkers } = this.settings;
    if (maxWorkers !== undefined) return void (this.ceiling = maxWorkers);
    const megabytes = availableMemory() / 2 ** 20 + size * MEGABYTES_IN_USE;
    const fitting = Math.min(Math.floor(megabytes / MEGABYTES_FOR_A_WORKER), MAX_DEFAULT_WORKERS);
    this.ceiling = Math.max(fitting, workers, 1);
  }

  private logCeiling(now: number, size: number): void {
    this.lastHeldBack = now;
    const reason = this.settings.maxWorkers === undefined
      ? " (the default for the free memory)"
      : "";
    this.reporter.log(
      `Requests are queueing while workers wait, and the pool is at its ceiling of ${size}` +
        `${reason}: raise --max-workers`,
      { level: "warning" },
    );
  }
}
