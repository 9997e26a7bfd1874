/** What surrounds every request: its time limit, its clean-up, its error page and its logs. */
import { Exit, resetEngine, saveTranslations } from "../lua/mod.ts";
import { endTypeScript } from "../modules/typescript/entry.ts";
import type { Gateway, GatewayRequest, ResponseSink } from "../web/exchange.ts";
import type { Contracts } from "./contracts.ts";
import { developerPage } from "./dev/error_page.ts";
import { isWatchRequest } from "./dev/live_reload.ts";
import { leaveRelease } from "./release.ts";
import { failureOfGateway } from "./reporting/failure.ts";
import { Logs } from "./reporting/logs.ts";
import { Pipeline } from "./pipeline.ts";
import { RequestVariables } from "./request_variables.ts";
import type { Settings } from "./settings/settings.ts";
import { SlowLog } from "./reporting/slow_log.ts";
import { statusPage } from "../web/replies/status_page.ts";
import { mayHaveErrorPage, plainPageStatus } from "./rules/error_pages.ts";
import { runWithin } from "./running/time_limit.ts";
import { warmUp } from "./running/warm_up.ts";
import { ActiveVisit } from "./visit.ts";
import { returnTo, workingFolder } from "../system/files/working_folder.ts";

/** After a timeout, a release that hangs is given up after this long. */
const RELEASE_SECONDS = 0.5;
/** The site's own page for a timeout has this long. */
const ERROR_PAGE_SECONDS = 1;

export interface GatewayOptions {
  /** Nothing else in the process uses the working folder, so it need not be put back. */
  readonly ownsProcess?: boolean;
  /** Many requests will follow, and none is waiting yet. */
  readonly warmsUp?: boolean;
}

interface Sent {
  readonly status: number;
  readonly length: number;
}

function releaseAfterTimeout(visit: ActiveVisit): void {
  do runWithin(RELEASE_SECONDS, () => visit.release()); while (visit.hasReleases);
}

class LuaGateway implements Gateway {
  private readonly pipeline: Pipeline;
  private readonly logs: Logs;
  private readonly slowLog: SlowLog | undefined;
  private readonly variables: RequestVariables;

  constructor(
    private readonly settings: Settings,
    contracts: Contracts,
    private readonly options: GatewayOptions,
  ) {
    this.pipeline = new Pipeline(settings, contracts);
    this.logs = new Logs(settings);
    this.slowLog = settings.slowLog === 0 ? undefined : new SlowLog(settings.slowLog);
    this.variables = new RequestVariables(settings);
    if (options.warmsUp) warmUp(settings);
  }

  handle(request: GatewayRequest, sink: ResponseSink): void {
    const home = this.options.ownsProcess ? undefined : workingFolder();
    const visit = new ActiveVisit(request, sink, this.settings, this.logs);
    this.variables.settle(request);
    this.slowLog?.beginRequest();
    // A WebSocket lives for as long as its client likes; the supervisor watches that process.
    const seconds = request.upgrade === undefined ? this.settings.timeout : 0;
    const finished = runWithin(seconds, () => this.respond(visit, sink), (traceback) => {
      visit.record(visit.timeLimit.failure(traceback));
      releaseAfterTimeout(visit);
      if (visit.errorPage === undefined) {
        runWithin(ERROR_PAGE_SECONDS, () => this.makeErrorPage(visit, sink));
      }
      if (visit.errorPage !== undefined) releaseAfterTimeout(visit.errorPage);
      this.conclude(visit, sink, home);
    });
    if (finished) this.conclude(visit, sink, home);
    saveTranslations();
  }

  close(): void {
    runWithin(this.settings.timeout, () => this.pipeline.close());
    // In a process of our own, TypeScript modules stay loaded for its later gateways.
    if (!this.options.ownsProcess) endTypeScript(this.settings);
    this.logs.close();
  }

  private respond(visit: ActiveVisit, sink: ResponseSink): void {
    // `OPTIONS *` asks about the server and names no file. As with Apache, its answer is empty.
    if (visit.request.variables.get("REQUEST_URI") === "*") return;
    this.run(visit, () => this.pipeline.respond(visit));
    this.makeErrorPage(visit, sink);
  }

  /** If the site's own page fails too, the visitor gets the plain one for the first failure. */
  private makeErrorPage(visit: ActiveVisit, sink: ResponseSink): void {
    const status = mayHaveErrorPage(visit) ? plainPageStatus(visit) : undefined;
    if (status === undefined || this.settings.dev && status >= 500) return;
    const page = visit.errorPage = new ActiveVisit(
      visit.request,
      sink,
      visit.settings,
      this.logs,
      visit.id,
    );
    this.run(page, () => this.pipeline.respondToError(visit, page, status));
    visit.isForwarded = page.isForwarded;
    page.isFinished = page.round !== undefined && plainPageStatus(page) === undefined;
  }

  private run(visit: ActiveVisit, body: () => void): void {
    try {
      body();
      visit.timeLimit.enforce();
    } catch (thrown) {
      resetEngine();
      if (!(thrown instanceof Exit)) visit.record(failureOfGateway(thrown));
    }
    visit.release();
  }

  private conclude(visit: ActiveVisit, sink: ResponseSink, home: string | undefined): void {
    try {
      // This comes first, since a web server takes no log lines after the end of the response.
      this.logIfSlow(visit);
      if (!visit.isForwarded) this.logAccess(visit, this.send(visit, sink));
    } catch (thrown) {
      visit.record(failureOfGateway(thrown));
      if (!visit.reply.isFinished) sink.abort();
    }
    leaveRelease();
    if (home !== undefined) returnTo(home);
  }

  private send(visit: ActiveVisit, sink: ResponseSink): Sent {
    const { failure, reply, id, errorPage } = visit;
    // The script has ended its reply itself, and the sink must not be touched again.
    if (reply.isFinished) return reply;
    if (errorPage?.isFinished || errorPage?.reply.isFinished) return this.send(errorPage, sink);
    if (errorPage?.reply.started) {
      sink.abort();
      return errorPage.reply;
    }
    if (failure === undefined) {
      reply.finish();
      return reply;
    }
    if (reply.started) {
      sink.abort();
      return { status: failure.status, length: reply.length };
    }
    const { head, body } = this.settings.dev
      ? developerPage(visit, failure, this.pipeline.contracts.kinds)
      : statusPage(failure.status, { id, detail: failure.publicMessage });
    sink.send(reply.editHead?.(head, true) ?? head, body);
    return { status: failure.status, length: body.length };
  }

  private logIfSlow(visit: ActiveVisit): void {
    if (this.slowLog === undefined) return;
    const seconds = (performance.now() - visit.start) / 1000;
    const entry = this.slowLog.endRequest(visit.script?.file, seconds);
    if (entry !== undefined) this.logs.error("warning", entry, visit);
  }

  private logAccess(visit: ActiveVisit, { status, length }: Sent): void {
    const { id, request, start, isUnlogged } = visit;
    if (isUnlogged) return;
    if (this.settings.dev ? isWatchRequest(request) : this.settings.accessLog === undefined) return;
    const milliseconds = performance.now() - start;
    this.logs.access({ id, request, status, bytes: length, milliseconds });
  }
}

/** Makes a gateway for one site, or with `rootFromRequest` for all the sites of a web server. */
export type GatewayFactory = (settings: Settings, options?: GatewayOptions) => Gateway;

export function gatewayFactory(contracts: Contracts): GatewayFactory {
  return (settings, options = {}) => new LuaGateway(settings, contracts, options);
}
