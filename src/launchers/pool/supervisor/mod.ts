/** The first process of a server: it owns the listening socket, and obeys signals. */
import type { Settings } from "../../../gateway/settings/settings.ts";
import { messageOf } from "../../../system/errors.ts";
import { addressFor, announce } from "../../address.ts";
import { EventLoop } from "../../linux/event_loop.ts";
import { loadLibc } from "../../linux/syscalls.ts";
import {
  inheritListener,
  type Listener,
  listenerFromSystemd,
  listenOn,
} from "../../linux/listener.ts";
import { reapOrphans } from "../../linux/orphans.ts";
import type { ServerLauncher } from "../../protocols/mod.ts";
import { Orders } from "../../signals.ts";
import { type Admission, Pool } from "./pool.ts";
import type { Plan } from "./worker_process/mod.ts";

/** The supervisor takes over a worker's kept connections when one request spans two ticks. */
const TICK_MS = 25;
/** A host may have hundreds of idle sites, whose ticks would add up. */
const DORMANT_TICK_MS = 500;
const EXPIRY_MS = 250;
/** How much longer than one request's timeout a drain may take. */
const DRAIN_GRACE_SECONDS = 5;
const DRAIN_SECONDS_WITHOUT_TIMEOUT = 30;

/** A server that no operator has started: it has its socket already, and decides when to leave. */
export interface PrivateServer {
  readonly listener: Listener;
  readonly admits: Admission;
  shouldLeave(now: number, isBusy: boolean): boolean;
}

async function openListener(launcher: ServerLauncher, settings: Settings): Promise<Listener> {
  const inherited = settings.listen !== undefined ? undefined : listenerFromSystemd() ??
    (launcher === "fastcgi" ? inheritListener(0, "descriptor 0") : undefined);
  return inherited ?? await listenOn(addressFor(launcher, settings), settings.socketMode);
}

class Supervisor {
  private readonly loop = new EventLoop();
  private readonly pool: Pool;
  private nextExpiry = 0;
  /** When a drain must give up. Absent until one begins. */
  private deadline: number | undefined;

  constructor(
    private readonly launcher: ServerLauncher,
    private readonly listener: Listener,
    private readonly loadPlan: () => Plan,
    plan: Plan,
    private readonly own?: PrivateServer,
  ) {
    this.pool = new Pool(launcher, this.loop, listener.socket, plan, own?.admits.bind(own));
  }

  async run(orders: Orders, onReady: typeof announce): Promise<void> {
    const started = this.pool.launch(this.pool.plan);
    orders.obey((order) => {
      // The settings may have changed since they were read, so an early reload is kept for later.
      if (order === "reload") started.then(() => this.reload(), () => {});
      else if (order === "drain") this.drain();
      else this.loop.stop();
    });
    const stopped = this.loop.run(
      () => this.pool.isDormant ? DORMANT_TICK_MS : TICK_MS,
      () => this.tick(),
    );
    try {
      await Promise.race([started.then(() => onReady(this.launcher, this.listener.name)), stopped])
        .catch((error) => this.deadline === undefined && Promise.reject(error));
      await stopped;
    } finally {
      this.loop.stop();
      this.pool.kill();
      if (this.deadline === undefined) this.listener.close();
    }
  }

  private tick(): void {
    const now = performance.now();
    this.pool.inspect(now);
    if (Deno.pid === 1) reapOrphans((pid) => this.pool.hasWorker(pid));
    if (now >= this.nextExpiry) {
      this.pool.waiting.expire(now);
      this.nextExpiry = now + EXPIRY_MS;
      // Nobody waits for such a server to stop, so its last requests have all their time.
      if (this.own?.shouldLeave(now, this.pool.isBusy)) this.drain(Infinity);
    }
    if (this.deadline === undefined) return;
    const late = now > this.deadline;
    if (late) this.pool.reporter.log("Stopping with requests unfinished: the drain took too long");
    if (late || this.pool.isDrained) this.loop.stop();
  }

  private async reload(): Promise<void> {
    const { reporter, plan: { settings: old } } = this.pool;
    if (this.deadline !== undefined) return;
    try {
      const plan = this.loadPlan();
      const { listen, socketMode } = plan.settings;
      if (JSON.stringify([listen, socketMode]) !== JSON.stringify([old.listen, old.socketMode])) {
        reporter.log("A change to listen or socket_mode needs a restart", { level: "warning" });
      }
      await this.pool.launch(plan);
      reporter.log("Reloaded", { level: "notice" });
    } catch (error) {
      reporter.log(`Not reloaded, so the old workers go on: ${messageOf(error)}`);
    }
  }

  private drain(seconds = this.pool.plan.settings.timeout || DRAIN_SECONDS_WITHOUT_TIMEOUT): void {
    if (this.deadline !== undefined) return;
    this.deadline = performance.now() + (seconds + DRAIN_GRACE_SECONDS) * 1000;
    this.pool.drain();
    if (!this.listener.inherited) this.pool.waiting.acceptFrom(this.listener.socket);
    this.listener.close();
  }
}

/** Resolves when a signal has stopped the server. `loadPlan` is called again at each reload. */
export async function runSupervisor(
  launcher: ServerLauncher,
  loadPlan: () => Plan,
  onReady = announce,
  own?: PrivateServer,
): Promise<void> {
  const orders = new Orders();
  const plan = loadPlan();
  loadLibc();
  const listener = own?.listener ?? await openListener(launcher, plan.settings);
  await new Supervisor(launcher, listener, loadPlan, plan, own).run(orders, onReady);
}
