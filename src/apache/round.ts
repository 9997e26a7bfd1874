/** One pass of a request through Apache's phases. Text is bytes, and so are paths. */
import { decodePath } from "../system/bytes.ts";
import { probe } from "../system/files/mod.ts";
import { lowerAscii } from "../system/text/replace.ts";
import type { Header } from "../web/exchange.ts";
import { HttpError } from "../web/http_error.ts";
import { hostOf } from "../web/origin.ts";
import { normalizePath, percentDecode } from "../web/url.ts";
import { Answer, type Place } from "./answers.ts";
import type { Scope } from "./config/scope.ts";
import { escapePath } from "./escapes.ts";
import { type Facts, isRequestVariable, originOf, variableOfHeader } from "./variables.ts";

/** Apache's `LimitInternalRecursion`, for internal redirects and for nested subrequests. */
const MAX_ROUNDS = 10;

/** A folder that stands for the URLs under `prefix`. */
export interface Alias {
  readonly prefix: string;
  readonly root: string;
}

/** What the phases need to know of the site that is served. */
export interface Site {
  readonly root: string;
  /** What the virtual host's file calls the root. */
  readonly formerRoot: string;
  /** The seconds that hashing a password may take. */
  readonly timeout: number;
  /** The scopes of the virtual host, if a file states them. */
  readonly host: readonly Scope[];
  /** How the web server in front has mapped the URL, if not to the same path below the root. */
  readonly alias: Alias | undefined;
  readonly isAccessOnly: boolean;
  /** The rules of a folder's `.htaccess`. */
  rulesIn(folder: string): Scope | undefined;
  /** The names of index files, for when no rule has any: those that are in the folder, and the rest. */
  indexesOf(folder: string): { readonly present: string[]; readonly absent: string[] };
  hasScriptName(path: string): boolean;
  /** The page that the settings name for a status, for when no `ErrorDocument` does. */
  errorPageFor(status: number): { readonly url: string } | undefined;
  /** Whether Moongate's own settings send the URL to a script always, or if it finds no file. */
  claimOn(uri: string): "mount" | "fallback" | undefined;
  /** Whether such a script keeps its URL, though a folder's rule rewrites that to `path`. */
  keepsUrl(uri: string, path: string): boolean;
}

/** What all the rounds of one request share. */
export interface Shared {
  readonly site: Site;
  /** The CGI variables as they arrived. */
  readonly variables: ReadonlyMap<string, string>;
  /** The request headers that rules have changed, by their variables. */
  readonly changedHeaders: Map<string, string | undefined>;
  /** The `Set-Cookie` values that rules have made, by the cookie's name. */
  readonly cookies: Map<string, string>;
  /** The request headers on which the answer has depended. */
  readonly vary: Set<string>;
  /** Whether each file of users that has been asked knows the visitor. */
  readonly logins: Map<string, boolean>;
  /** Runs the phases up to the handler's. It throws an `Answer` to end the request. */
  readonly prepare: (round: Round) => void;
}

export class Round implements Facts {
  readonly address: string | undefined;
  /** Outermost first. */
  scopes: readonly Scope[];
  /** Whether a `<Files>`, `<Location>` or `<If>` section is among them. */
  hasInnerSections = false;
  filename: string | undefined = undefined;
  pathInfo: string | undefined = undefined;
  /** What is at `filename`, if anything is. */
  info: Deno.FileInfo | undefined = undefined;
  context: Alias | undefined = undefined;
  user: string | undefined = undefined;
  authType: string | undefined = undefined;
  handler: string | undefined = undefined;
  handlerPlace: Place | undefined = undefined;
  /** Under `ScriptAlias`, a program runs whatever `Options` says. */
  isScriptAlias = false;
  contentType: string | undefined = undefined;
  contentEncoding: string | undefined = undefined;
  status = 200;
  /** The URL path at which a rewrite has the request go on. */
  nextUri: string | undefined = undefined;
  /** What the flags `[T]` and `[H]` have chosen. */
  forced: { type?: string; handler?: string; place?: Place } = {};
  /** Set by `[END]`, after which nothing is rewritten. */
  hasEnded = false;
  /** How this round was ended, if it was. */
  answer: Answer | undefined = undefined;
  /** The round that led to this one, and the one whose subrequest this is. */
  previous: Round | undefined = undefined;
  main: Round | undefined = undefined;
  /** The reply's headers, while `Header` lines are applied to them. */
  replyHeaders: Header[] = [];
  /** By the name in lower case. An entry without a value has been unset. */
  env = new Map<string, readonly [name: string, value: string | undefined]>();
  private depth = 0;
  private headersRead: string[] | undefined = undefined;

  constructor(
    readonly shared: Shared,
    public method: string,
    public uri: string,
    public query: string | undefined,
  ) {
    this.scopes = shared.site.host;
    this.address = this.connection("REMOTE_ADDR");
  }

  get documentRoot(): string {
    return this.shared.site.root;
  }

  get isSubrequest(): boolean {
    return this.main !== undefined;
  }

  connection(name: string): string | undefined {
    return this.shared.variables.get(name) || undefined;
  }

  header(name: string): string | undefined {
    this.headersRead?.push(name);
    const { changedHeaders, variables } = this.shared;
    // CGI's variables would give `X-Real-Ip` for `X_Real_Ip`, which to Apache is another header.
    if (name.includes("_")) return undefined;
    const key = variableOfHeader(name);
    if (changedHeaders.has(key)) return changedHeaders.get(key);
    // Web servers pass an empty CONTENT_TYPE in place of an absent one.
    return key.startsWith("HTTP_") ? variables.get(key) : this.connection(key);
  }

  replyHeader(name: string): string | undefined {
    return this.replyHeaders.find(([each]) => lowerAscii(each) === lowerAscii(name))?.[1];
  }

  /** The variables that the web server's own configuration has added count too. */
  environment(name: string): string | undefined {
    const own = this.env.get(lowerAscii(name));
    if (own !== undefined) return own[1];
    if (isRequestVariable(name) || /^(HTTP|REDIRECT)_/i.test(name)) return undefined;
    return this.connection(name) ?? this.connection(name.toUpperCase());
  }

  setEnvironment(name: string, value: string | undefined): void {
    this.env.set(lowerAscii(name), [name, value]);
  }

  /** Runs `test`, and adds the request headers that it reads to `names`. */
  noteHeaders<Result>(names: Set<string>, test: () => Result): Result {
    const read: string[] = this.headersRead = [];
    const result = test();
    for (const name of read) if (!/^host$/i.test(name)) names.add(name);
    this.headersRead = undefined;
    return result;
  }

  absoluteUrl(path: string): string {
    const origin = originOf(this);
    return `${origin.scheme}://${hostOf(origin)}${path}`;
  }

  /** The round of an internal redirect. Each variable gets `REDIRECT_` before its name. */
  redirectedTo(url: string, status: number, method: string = this.method): Round {
    const next = this.roundFor(url, method);
    Object.assign(next, { previous: this, hasEnded: this.hasEnded, status });
    for (const [name, value] of this.env.values()) next.setEnvironment(`REDIRECT_${name}`, value);
    next.setEnvironment("REDIRECT_STATUS", String(status));
    return next;
  }

  /** Runs a subrequest for a URL, which may be relative, and gives its round. */
  lookUp(url: string): Round {
    const folder = escapePath(this.uri.slice(0, this.uri.lastIndexOf("/") + 1));
    return this.runSubrequest(() => this.roundFor(url[0] === "/" ? url : folder + url, "GET"));
  }

  /** The same for a file, which need not have a URL. */
  lookUpFile(path: string): Round {
    const folder = this.filename?.slice(0, this.filename.lastIndexOf("/") + 1) ?? "/";
    return this.runSubrequest(() => {
      const round = this.roundFor("/", "GET");
      round.filename = normalizePath(path[0] === "/" ? path : folder + path);
      const name = round.filename.slice(folder.length);
      const isBeside = round.filename === folder + name && !name.includes("/") && !this.pathInfo;
      round.uri = isBeside ? this.uri.slice(0, this.uri.lastIndexOf("/") + 1) + name : "";
      return round;
    });
  }

  /** Apache makes no subrequest from one that is for the same URL as its main request. */
  get canLookUp(): boolean {
    return this.main?.uri !== this.uri;
  }

  isAccessible(kind: "url" | "file", name: string): boolean {
    if (name === "" || !this.canLookUp) return false;
    if (kind === "url") return (this.lookUp(name).answer?.status ?? 200) < 400;
    const { answer, nextUri, filename } = this.lookUpFile(name);
    return answer === undefined && nextUri === undefined &&
      probe(decodePath(filename!)) !== undefined;
  }

  private runSubrequest(create: () => Round): Round {
    let round = new Round(this.shared, "GET", "", undefined);
    try {
      round = Object.assign(create(), { main: this, env: new Map(this.env) });
      this.shared.prepare(round);
    } catch (error) {
      round.end(error);
    }
    return round;
  }

  /** Keeps what was thrown as the answer, unless it is a fault of ours. */
  end(thrown: unknown): void {
    if (!(thrown instanceof HttpError)) throw thrown;
    this.answer = thrown instanceof Answer ? thrown : new Answer(thrown.status, thrown.message);
  }

  private roundFor(url: string, method: string): Round {
    if (this.depth === MAX_ROUNDS) {
      const reason =
        `the rules led to more than ${MAX_ROUNDS} internal redirects, lastly to ${url}`;
      throw new Answer(500, reason);
    }
    const [, path, query] = /^([^?#]*)(?:\?([^#]*))?/s.exec(url)!;
    checkEscapes(path!);
    const round = new Round(this.shared, method, withoutDots(percentDecode(path!), 400), query);
    round.depth = this.depth + 1;
    return round;
  }
}

/** Apache refuses a path with a malformed escape, and by default one with an escaped slash. */
export function checkEscapes(path: string): void {
  if (/%(?![\da-f]{2})/i.test(path)) throw new Answer(400, "The path holds a malformed escape");
  if (/%(00|2f)/i.test(path)) {
    throw new Answer(
      404,
      "the path holds %2F or %00, which Apache refuses without AllowEncodedSlashes",
    );
  }
}

/** Resolves `.`, `..` and doubled slashes. A path that leads above its start gets `status`. */
export function withoutDots(path: string, status: number): string {
  try {
    return normalizePath(path);
  } catch {
    throw new Answer(status, "The path leads above the root");
  }
}
