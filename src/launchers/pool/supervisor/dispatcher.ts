/** Where the whole requests that reach the supervisor wait, and which of them it answers itself. */
import type { Settings } from "../../../gateway/settings/settings.ts";
import type { EventLoop } from "../../linux/event_loop.ts";
import { libc } from "../../linux/syscalls.ts";
import { asksForWebSocket } from "../../protocols/http/websocket.ts";
import type { ServerLauncher } from "../../protocols/mod.ts";
import { pathOf, sendMetrics } from "../../status/monitoring.ts";
import { type Incident, incidentFor, type Reporter } from "../../status/reporter.ts";
import { Field, type Scoreboard } from "../../status/scoreboard.ts";
import type { Role } from "../messages.ts";
import type { Transfer } from "../transfer.ts";
import { RequestQueue } from "./request_queue.ts";
import type { WaitingConnections } from "./waiting_connections.ts";
import type { WorkerProcess } from "./worker_process/mod.ts";

/** A queued request has up to three descriptors, and the supervisor has other needs too. */
const DESCRIPTORS_PER_REQUEST = 4;
/**
 * Some clients close their side after the request and still read the reply, and TCP does not tell
 * those from clients that have left. So only a request that has waited this long is dropped.
 */
const DROP_AFTER_MS = 250;
/** A full queue is logged again only after it has refused no request for this long. */
const QUIET_MS = 60_000;

export interface DispatcherContext {
  readonly launcher: ServerLauncher;
  readonly loop: EventLoop;
  readonly waiting: WaitingConnections;
  readonly reporter: Reporter;
  readonly scoreboard: Scoreboard;
  settings(): Settings;
  inRole(role: Role): WorkerProcess[];
}

export class Dispatcher {
  readonly queue: RequestQueue;
  readonly residentQueue: RequestQueue;
  /** Each of these waits for a process of its own to start. */
  readonly webSockets: Transfer[] = [];
  private readonly descriptorLimit = Math.floor(libc.getdtablesize() / DESCRIPTORS_PER_REQUEST);
  private lastRefusal = -Infinity;

  constructor(private readonly context: DispatcherContext) {
    const queueFor = (role: Role): RequestQueue =>
      new RequestQueue({
        loop: context.loop,
        lastTaken: () =>
          Math.max(0, ...context.inRole(role).map(({ slot }) => slot.fields[Field.lastDequeued]!)),
        onFault: (transfer, error) => this.refuse(transfer, incidentFor(error)),
      });
    this.queue = queueFor("pool");
    this.residentQueue = queueFor("resident");
  }

  dispatch(transfer: Transfer, to: "pool" | "resident" = "pool"): void {
    if (to === "resident") return this.enqueue(this.residentQueue, transfer);
    const { launcher, scoreboard, settings, waiting } = this.context;
    const { metricsPath, maxWebSockets } = settings();
    const { variables, framing } = transfer.request!;
    if (metricsPath !== undefined && pathOf(variables) === metricsPath) {
      this.publishLength();
      waiting.answer(transfer, framing, (sink) => sendMetrics(sink, variables, scoreboard));
    } else if (launcher === "http" && maxWebSockets > 0 && asksForWebSocket(variables)) {
      this.addWebSocket(transfer, maxWebSockets);
    } else this.enqueue(this.queue, transfer);
  }

  private enqueue(queue: RequestQueue, transfer: Transfer): void {
    const { reporter, scoreboard, settings, waiting } = this.context;
    const limit = Math.min(settings().maxQueue || Infinity, this.descriptorLimit);
    if (queue.count() < limit) return queue.push(transfer);

    const now = performance.now();
    if (now - this.lastRefusal > QUIET_MS) {
      const setting = limit === this.descriptorLimit ? "ulimit -n" : "--max-queue";
      reporter.log(
        `${limit} requests are queued, which ${setting} allows, so further ones get 503`,
      );
    }
    this.lastRefusal = now;
    scoreboard.first.add(Field.refusedRequests);
    waiting.answer(transfer, transfer.request!.framing, (sink) => reporter.sendPage(sink, 503));
  }

  refuse(transfer: Transfer, incident: Incident): void {
    this.context.waiting.answerWithError(transfer, transfer.request!.framing, incident);
  }

  /** To be called at each tick. */
  inspect(now: number): void {
    const { inRole, scoreboard } = this.context;
    for (const [role, queue] of [["pool", this.queue], ["resident", this.residentQueue]] as const) {
      // A wait for a starting worker is no sign that the client has given up.
      const workers = inRole(role);
      if (workers.length === 0 || workers.some(({ ready }) => !ready)) continue;
      scoreboard.first.add(Field.abandonedRequests, queue.dropAbandoned(now - DROP_AFTER_MS));
    }
    this.publishLength();
  }

  private publishLength(): void {
    const length = this.queue.count() + this.residentQueue.count();
    this.context.scoreboard.first.fields[Field.queuedRequests] = length;
  }

  private addWebSocket(transfer: Transfer, limit: number): void {
    const open = this.context.inRole("websocket")
      .filter(({ ready, slot }) => ready && slot.fields[Field.requestEndedAt] === 0).length;
    if (open + this.webSockets.length < limit) this.webSockets.push(transfer);
    else this.refuse(transfer, { status: 503, message: `${limit} WebSockets are open already` });
  }
}
