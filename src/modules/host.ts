/** What a module can know of the site and the request that its state serves. */
import { runtimeError, stateLocal } from "../lua/mod.ts";
import type { LuaError, LuaState, LuaVersionName } from "../lua/mod.ts";
import type { GatewayRequest, Header } from "../web/exchange.ts";

/** Makes `require(name)` give the exports of `file`. */
export interface TypeScriptModule {
  readonly name: string;
  readonly file: string;
}

/** The settings that modules obey. Paths are absolute Unicode text. */
export interface Site {
  readonly root: string;
  /** A private folder outside the root. It may not exist yet. */
  readonly data: string;
  /** The URL of a KV Connect server that holds all shelves and sessions. */
  readonly kv: string | undefined;
  readonly maxBody: number;
  /** The seconds that a request may take; 0 for no limit. Blocking calls end before that. */
  readonly timeout: number;
  readonly dev: boolean;
  /** The version of Lua for scripts whose `#!` line names none. */
  readonly lua: LuaVersionName;
  /** Names for which `require` prefers the built-in module to the site's own file. */
  readonly builtin: readonly string[];
  /** Whether C modules may load. By default they may. */
  readonly cRocks?: boolean;
  /** Whether all code runs in the slower form in which `debug.getlocal` works. */
  readonly debugLocals?: boolean;
  /** Templates to put before the usual `package.cpath`. */
  readonly luaCpath?: string;
  readonly modules?: readonly TypeScriptModule[];
  /** The megabytes of heap that a process may use. */
  readonly memory?: number;
  /** The settings that contracts declare, by name. One that is absent is off. */
  readonly switches: Readonly<Record<string, boolean>>;
}

/** The response being made. It is buffered, so headers can follow output, until it is flushed. */
export interface Reply {
  readonly status: number;
  readonly headers: readonly Header[];
  /** Whether the head has gone out, after which it cannot change. */
  readonly started: boolean;
  /** Whether it has ended, after which output is dropped. */
  readonly isFinished: boolean;
  /** Whether it sends the client to another URL. */
  readonly isRedirection: boolean;
  /** Set when a page that writes to it starts with UTF-8's byte-order mark. */
  isMarkedUtf8: boolean;
  /** Takes a code or a whole "404 Not Found". Raises if it is malformed. */
  setStatus(status: number | string): void;
  /** These raise on a malformed name, or CR, LF or NUL in a value. `Status` sets the status. */
  addHeader(name: string, value: string): void;
  setHeader(name: string, value: string): void;
  removeHeader(name: string): void;
  write(text: string): void;
  /** The path is Unicode text. A large file is not read into memory, and sends the head. */
  writeFile(path: string): void;
  /** Sends all so far. False once the client is known to be gone. */
  flush(): boolean;
}

/**
 * Puts what a contract or a library has kept back into the reply, which is about to be flushed or,
 * if `isLast`, ended. Gives false if the status and the headers are not known yet.
 */
export type SendingStep = (isLast: boolean) => boolean | void;

/** Sends the reply at its script's wish. */
export interface Delivery {
  beforeSending(step: SendingStep): void;
  /** False if nothing more can reach the client. */
  flush(): boolean;
  /** Ends the reply while the script goes on. False if its headers are not known yet. */
  finish(): boolean;
}

export interface TimeLimit {
  /** The site's `timeout`, or what `set` has granted. */
  readonly seconds: number;
  /** What is left of the time that `set` has granted. Infinity if it has not been called. */
  readonly millisecondsLeft: number;
  /** Lets the request run for `seconds` from now, or for as much as is allowed, which it gives. */
  set(seconds: number): number;
  /** Tells `listener` of each later grant. */
  onSet(listener: (seconds: number) => void): void;
  /** Ends the script if no time is left. */
  enforce(): void;
}

/** One request, as resolved to a script. */
export interface Visit {
  readonly id: string;
  /** Its variables include the script's SCRIPT_FILENAME, SCRIPT_NAME and PATH_INFO. */
  readonly request: GatewayRequest;
  readonly reply: Reply;
  /** Absent where the reply goes to other Lua code, and not to a client. */
  readonly delivery?: Delivery;
  readonly timeLimit?: TimeLimit;
  /** Writes a line to the error log, under this request's id. */
  log(message: string): void;
  /** Logs an error and has the request end with the error page, though the script may go on. */
  fail(error: LuaError): void;
  /** Logs an error as `fail` does, but leaves the reply as it is. */
  logError(error: LuaError): void;
  /** Makes this a raw CGI request: standard output starts with a header block from here on. */
  expectCgiHeaders(): void;
}

export interface Host {
  readonly site: Site;
  /** The request being served. There is none under `moongate run`. */
  readonly visit: Visit | undefined;
  /**
   * Has `release` run when the request ends, even by a timeout, and before the last of the reply
   * is sent, so that a failure to save still gives an error. Without a request, when the state
   * closes. Newest first. The function returned cancels it.
   */
  onRequestEnd(release: () => void): () => void;
}

const attachment = stateLocal((): { host?: Host } => ({}));

/** For `attachHost`, which does the rest. */
export function setHost(state: LuaState, host: Host): void {
  attachment(state).host = host;
}

/** The host of the running state. Ask again for each request: a state can outlive one. */
export function currentHost(): Host {
  const { host } = attachment();
  if (host === undefined) throw new Error("This Lua state has no host: use attachHost()");
  return host;
}

/** The seconds that the running request may take; 0 for no limit. */
export function currentTimeout(): number {
  const { site, visit } = currentHost();
  return visit?.timeLimit?.seconds ?? site.timeout;
}

/** The request being served, for `feature`, which makes no sense without one. */
export function currentVisit(feature: string): Visit {
  const { visit } = currentHost();
  if (visit === undefined) throw runtimeError(`${feature} needs a web request, and there is none`);
  return visit;
}
