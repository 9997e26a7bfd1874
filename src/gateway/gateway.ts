/** What surrounds every request: its time limit, its clean-up, its error page and its logs. */
import { resetEngine } from "../lua/mod.ts";
import type { Gateway, GatewayRequest, ResponseSink } from "../web/exchange.ts";
import { developerPage } from "./dev/error_page.ts";
import { isWatchRequest } from "./dev/live_reload.ts";
import { type Failure, failureOfGateway } from "./failure.ts";
import { Logs } from "./logs.ts";
import { Pipeline } from "./pipeline.ts";
import type { Settings } from "./settings.ts";
import { statusPage } from "./status_page.ts";
import { runWithin } from "./time_limit.ts";
import { ActiveVisit } from "./visit.ts";

/** After a timeout, a release that hangs is given up after this long. */
const RELEASE_SECONDS = 0.5;

export interface GatewayOptions {
  /** Nothing else in the process minds the working folder, so it need not be put back. */
  readonly ownsProcess?: boolean;
}

function timedOut(seconds: number, traceback: string): Failure {
  const position = /^\t([^\n]+?:\d+): /m.exec(traceback)?.[1];
  const message = `${position ? `${position}: ` : ""}timed out after ${seconds} s`;
  return { status: 504, message, traceback };
}

function workingFolder(): string {
  try {
    return Deno.cwd();
  } catch {
    return "/";
  }
}

function returnTo(folder: string): void {
  try {
    Deno.chdir(folder);
  } catch {
    // The folder has been removed, or this user could never have entered it.
  }
}

class LuaGateway implements Gateway {
  private readonly pipeline: Pipeline;
  private readonly logs: Logs;

  constructor(private readonly settings: Settings, private readonly options: GatewayOptions) {
    this.pipeline = new Pipeline(settings);
    this.logs = new Logs(settings);
  }

  handle(request: GatewayRequest, sink: ResponseSink): void {
    const home = this.options.ownsProcess ? undefined : workingFolder();
    const visit = new ActiveVisit(request, sink, this.settings, this.logs);
    request.variables.delete("HTTP_PROXY");
    // A WebSocket lives for as long as its client likes; the supervisor watches that process.
    const seconds = request.upgrade === undefined ? this.settings.timeout : 0;
    const finished = runWithin(seconds, () => this.run(visit), (traceback) => {
      visit.record(timedOut(seconds, traceback));
      do runWithin(RELEASE_SECONDS, () => visit.release()); while (visit.hasReleases);
      this.conclude(visit, sink, home);
    });
    if (finished) this.conclude(visit, sink, home);
  }

  close(): void {
    runWithin(this.settings.timeout, () => this.pipeline.close());
    this.logs.close();
  }

  private run(visit: ActiveVisit): void {
    try {
      this.pipeline.respond(visit);
    } catch (thrown) {
      resetEngine();
      visit.record(failureOfGateway(thrown));
    }
    visit.release();
  }

  private conclude(visit: ActiveVisit, sink: ResponseSink, home: string | undefined): void {
    try {
      this.logAnswer(visit, this.send(visit, sink));
    } catch (thrown) {
      visit.record(failureOfGateway(thrown));
      sink.abort();
    }
    if (home !== undefined) returnTo(home);
  }

  private send(visit: ActiveVisit, sink: ResponseSink): { status: number; length: number } {
    const { failure, reply, id } = visit;
    if (failure === undefined) {
      reply.finish();
      return reply;
    }
    if (reply.started) {
      sink.abort();
      return { status: failure.status, length: reply.length };
    }
    const { head, body } = this.settings.dev
      ? developerPage(visit, failure)
      : statusPage(failure.status, { id, detail: failure.publicMessage });
    sink.send(head, body);
    return { status: failure.status, length: body.length };
  }

  private logAnswer(
    visit: ActiveVisit,
    answer: { status: number; length: number },
  ): void {
    const { accessLog, slowLog, dev } = this.settings;
    if (accessLog === undefined && slowLog === 0 && !dev) return;
    const { id, request } = visit;
    const milliseconds = performance.now() - visit.start;
    if (slowLog > 0 && milliseconds > slowLog * 1000) {
      const what = visit.script?.file ?? "the request";
      this.logs.error("warning", `slow: ${what} took ${(milliseconds / 1000).toFixed(3)} s`, visit);
    }
    if (dev && isWatchRequest(request)) return;
    this.logs.access({ id, request, status: answer.status, bytes: answer.length, milliseconds });
  }
}

/** A gateway for one site, or with `rootFromRequest` for all the sites of a web server. */
export function createGateway(settings: Settings, options: GatewayOptions = {}): Gateway {
  return new LuaGateway(settings, options);
}
