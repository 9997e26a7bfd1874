/** One request on its way through the gateway. */
import type { Round } from "../apache/round.ts";
import { encodeUtf8, Exit, type LuaError, type LuaState } from "../lua/mod.ts";
import { disconnectFrom } from "../storage/client.ts";
import { BufferedReply } from "../web/replies/reply.ts";
import type { GatewayRequest, ResponseSink } from "../web/exchange.ts";
import { HttpError } from "../web/http_error.ts";
import type { Address, ContractVisit, Script, ScriptState, StandardOutput } from "./contract.ts";
import { EarlyDelivery } from "./delivery.ts";
import { OwnTimeLimit } from "./own_time_limit.ts";
import { type Failure, failureOfGateway, failureOfScript } from "./reporting/failure.ts";
import type { Logs } from "./reporting/logs.ts";
import { requestId } from "./reporting/request_id.ts";
import type { SiteFiles } from "./routing/site_files.ts";
import type { Settings } from "./settings/settings.ts";
import { RequestStreams } from "./running/streams.ts";

function failureOf(error: LuaError | HttpError): Failure {
  return error instanceof HttpError ? failureOfGateway(error) : failureOfScript(error);
}

/** The gateway's own view. Contracts see it as a `ContractVisit`, which documents its methods. */
export class ActiveVisit implements ContractVisit {
  readonly start: number = performance.now();
  readonly reply: BufferedReply;
  readonly streams: RequestStreams = new RequestStreams(this);
  readonly delivery: EarlyDelivery = new EarlyDelivery(this);
  readonly timeLimit: OwnTimeLimit = new OwnTimeLimit(this);
  /** The script and its state, once there are such. */
  script: Script | undefined = undefined;
  state: LuaState | undefined = undefined;
  /** What is being served, once that is known. */
  address!: Address;
  /** The request's last round of Apache's rules, if any cover it. */
  round: Round | undefined = undefined;
  /** The visit that makes the site's own error page, once this one has failed. */
  errorPage: ActiveVisit | undefined = undefined;
  /** Set on an error page that has been made, and so is sent in place of the plain one. */
  isFinished = false;
  /** The first thing that went wrong. */
  failure: Failure | undefined = undefined;
  isForwarded = false;
  /** Whether the request is kept out of the access log. */
  isUnlogged = false;
  /** The files of the request's site, once that is known. */
  siteFiles!: SiteFiles;
  /** The same, or those of the alias that the URL lies under. */
  files!: SiteFiles;
  private addedLuaPaths: (() => Record<"path" | "cpath", readonly string[]>) | undefined =
    undefined;
  private slots: Map<unknown, unknown> | undefined = undefined;
  private readonly releases: ((() => void) | undefined)[] = [];

  /** `settings` become those of the request's own site as soon as that is known. */
  constructor(
    public request: GatewayRequest,
    sink: ResponseSink,
    public settings: Settings,
    private readonly logs: Logs,
    readonly id: string = requestId(request.variables),
  ) {
    this.reply = new BufferedReply(sink, {
      isHead: request.variables.get("REQUEST_METHOD") === "HEAD",
      beforeRead: disconnectFrom,
      abandon: () => {
        logs.error("notice", "the client has gone, so the script was ended", this);
        throw new Exit(0);
      },
    });
  }

  get stdout(): StandardOutput {
    return this.streams;
  }

  get failedWith(): number | undefined {
    return this.failure?.status;
  }

  log(message: string): void {
    this.logs.error("script", message.endsWith("\n") ? message.slice(0, -1) : message, this);
  }

  fail(error: LuaError | HttpError): void {
    this.record(failureOf(error));
  }

  record(failure: Failure): void {
    this.failure ??= failure;
    this.logFailure(failure);
  }

  logError(error: LuaError | HttpError): void {
    this.logFailure(failureOf(error));
  }

  private logFailure({ status, message, traceback }: Failure): void {
    if (status < 500) return this.logs.error("warning", message, this);
    const script = this.script === undefined ? "" : `${this.script.file}: `;
    this.logs.error("error", script + message + (traceback ? `\n${traceback}` : ""), this);
  }

  expectCgiHeaders(): void {
    this.streams.expectHeaders();
  }

  changeRequest(changes: Partial<Pick<GatewayRequest, "body" | "variables">>): void {
    this.request = { ...this.request, ...changes };
  }

  prependLuaPaths(source: () => Record<"path" | "cpath", readonly string[]>): void {
    this.addedLuaPaths = source;
  }

  /** `package.path` for a script's new state. */
  luaPathOf({ luaPath }: Script): string {
    const added = this.addedLuaPaths?.().path;
    return added?.length ? `${encodeUtf8(added.join(";"))};${luaPath}` : luaPath;
  }

  /** The settings for a script's new state, with any templates that were added for C modules. */
  siteForNewState(): Settings {
    const { settings } = this;
    const added = this.addedLuaPaths?.().cpath;
    if (!added?.length) return settings;
    return { ...settings, luaCpath: [...added, settings.luaCpath].filter(Boolean).join(";") };
  }

  noteRunning(script: Script, state: ScriptState): void {
    this.script = script;
    this.state = state.lua;
  }

  afterResponse<T>(body: () => T): T | undefined {
    const { failure, script, state } = this;
    let result: T | undefined;
    this.failure = undefined;
    try {
      result = body();
    } catch (thrown) {
      this.record(failureOfGateway(thrown));
    }
    if (this.failure !== undefined) result = undefined;
    Object.assign(this, { failure, script, state });
    return result;
  }

  skipAccessLog(): void {
    this.isUnlogged = true;
  }

  slot<T>(Class: abstract new (...args: never[]) => T, create: () => T): T {
    const slots = this.slots ??= new Map();
    if (!slots.has(Class)) slots.set(Class, create());
    return slots.get(Class);
  }

  forwardToResident(): boolean {
    const { forwardToResident } = this.request;
    if (forwardToResident === undefined) return false;
    if (this.reply.started) throw new HttpError(500, "A hook has begun the response of a handler");
    forwardToResident();
    return this.isForwarded = true;
  }

  onEnd(release: () => void): () => void {
    const { releases } = this;
    const position = releases.push(release) - 1;
    return () => {
      if (releases[position] === release) releases[position] = undefined;
      while (releases.length > 0 && releases.at(-1) === undefined) releases.pop();
    };
  }

  get hasReleases(): boolean {
    return this.releases.length > 0;
  }

  /** If this is cut off, calling it again goes on after the release that hung. */
  release(): void {
    this.streams.endScript();
    while (this.hasReleases) {
      try {
        this.releases.pop()?.();
      } catch (thrown) {
        this.record(failureOfGateway(thrown));
      }
    }
    this.streams.logPending();
  }
}
