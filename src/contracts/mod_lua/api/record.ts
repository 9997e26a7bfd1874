/**
 * Apache's `request_rec`: what the hooks, the handler and the filters of one request share, whichever
 * states they run in. It holds only what has been changed, and finds the rest in the request and the
 * reply when asked. Its text is bytes.
 */
import type { ContractVisit } from "../../../gateway/contract.ts";
import { encodeUtf8, type LuaTable, runtimeError, type Value } from "../../../lua/mod.ts";
import type { BlockingWebSocket, Header } from "../../../web/exchange.ts";
import { type Origin, visitorOrigin } from "../../../web/origin.ts";
import { currentHost } from "../../../modules/host.ts";
import type { DbdSettings } from "./database.ts";
import type { LogLevel } from "./logging.ts";
import { type Credentials, credentialsIn } from "../../../apache/access/basic_auth.ts";

/** The directives in force that scripts can notice. */
export interface RecordSettings {
  readonly logLevel?: LogLevel;
  readonly authName?: string;
  readonly dbd?: DbdSettings;
  readonly require?: object;
  readonly defines?: readonly string[];
}

/** A method of `r`, after its `self` has been checked. */
export type Method = (record: RequestRecord, ...args: Value[]) => Value | readonly Value[];

export abstract class RequestRecord {
  handler: string | undefined = undefined;
  proxyKind = 0;
  /** Whether the URL has been taken to a file yet. */
  isTranslated = true;
  /** False while the error document that `custom_response` named is made. */
  isInitial = true;
  /** Set for the log hooks, which see the response but cannot change it. */
  finalStatus: number | undefined = undefined;
  /** A 1xx code in `r.status`, which is for `send_interim_response` and never for the reply. */
  interimStatus: number | undefined = undefined;
  context: { readonly prefix: string; readonly root: string } | undefined = undefined;
  hasReadBody = false;
  webSocket: BlockingWebSocket | undefined = undefined;
  notes: Map<string, Header> | undefined = undefined;
  /** Those of the reply's headers that an error page keeps: `err_headers_out`. */
  lastingHeaders: Set<Header> | undefined = undefined;
  customResponses: Map<number, string> | undefined = undefined;
  /** The Content-Type in `headers_out`. The reply has it only while `r.content_type` is not set. */
  listedType: Header | undefined = undefined;
  /** The file that the URL was taken to, whatever a script has made of `r.filename` since. */
  canonicalFilename: string | undefined = undefined;
  /** The variables that a script has assigned, which count even if they are empty. */
  private assigned: Set<string> | undefined = undefined;
  private ownUri: string | undefined = undefined;
  private ownFilename: string | undefined = undefined;
  private ownRoot: string | undefined = undefined;
  private ownUser: string | undefined = undefined;

  constructor(readonly visit: ContractVisit) {}

  abstract readonly settings: RecordSettings;

  /** False if there is no filter of that name. */
  abstract addFilter(direction: "input" | "output", name: string): boolean;

  /** All the site's directives, or only those in force for this request. */
  abstract configTree(isActive: boolean): LuaTable;

  /** Whether the status and the headers can still change. Apache ignores later attempts. */
  get isHeadOpen(): boolean {
    return !this.visit.reply.started && this.finalStatus === undefined;
  }

  get uri(): string {
    return this.ownUri ?? (this.variable("SCRIPT_NAME") ?? "") + (this.variable("PATH_INFO") ?? "");
  }

  set uri(uri: string) {
    this.ownUri = uri;
  }

  get filename(): string | undefined {
    return this.ownFilename ?? (this.isTranslated ? this.variable("SCRIPT_FILENAME") : undefined);
  }

  set filename(filename: string | undefined) {
    this.ownFilename = filename;
  }

  get documentRoot(): string {
    return this.ownRoot ?? encodeUtf8(this.visit.settings.root);
  }

  set documentRoot(root: string) {
    this.ownRoot = root;
  }

  /**
   * nginx copies REMOTE_USER from the Authorization header whether or not it has checked the
   * password. Only a server that has also sets AUTH_TYPE.
   */
  get user(): string | undefined {
    return this.ownUser ?? (this.variable("AUTH_TYPE") ? this.variable("REMOTE_USER") : undefined);
  }

  set user(user: string) {
    this.variables.set("REMOTE_USER", this.ownUser = user);
  }

  /** `r.content_type`: the reply's type, unless that only stands in `headers_out`. */
  get contentType(): string | undefined {
    const { reply } = this.visit;
    return reply.headers.includes(this.listedType!) ? undefined : reply.header("Content-Type");
  }

  get origin(): Origin {
    const origin = visitorOrigin((name) => this.variable(name));
    return { ...origin, name: origin.name.toLowerCase().replace(/\.$/, "") };
  }

  get isHttps(): boolean {
    return this.origin.scheme === "https";
  }

  /** Unlike in a URL, an IPv6 address has no brackets. */
  get serverName(): string {
    return this.origin.name.replace(/^\[(.*)\]$/, "$1");
  }

  get hostname(): string | undefined {
    return this.variable("HTTP_HOST") && this.serverName;
  }

  get requestLine(): string {
    return ["REQUEST_METHOD", "REQUEST_URI", "SERVER_PROTOCOL"]
      .map((name) => this.variable(name)).join(" ");
  }

  /** What the visitor sent for Basic authentication, unchecked. */
  get credentials(): Credentials | undefined {
    return credentialsIn(this.variables);
  }

  get variables(): Map<string, string> {
    return this.visit.request.variables;
  }

  /** Nothing for an empty one, as web servers pass those in place of absent ones. */
  variable(name: string): string | undefined {
    const value = this.variables.get(name);
    return value !== "" || this.assigned?.has(name) ? value : undefined;
  }

  assign(name: string, value: string): void {
    this.variables.set(name, value);
    (this.assigned ??= new Set()).add(name);
  }

  /** A kept state can hold on to an `r`, and must not reach its visitor from a later request. */
  checkCurrent(): this {
    if (currentHost().visit === this.visit) return this;
    throw runtimeError("attempt to use the request object of a request that has ended");
  }
}
