/**
 * The one list of settings. The option `max_body` is `--max-body` on the command line,
 * `MOONGATE_MAX_BODY` in the environment, and `max_body` in `moongate.lua`.
 */
import type { Settings } from "../../gateway/settings/settings.ts";
import * as values from "../../gateway/settings/values.ts";

/** What relative paths start from. */
interface Places {
  /** The working folder, or for `moongate.lua` its own folder. */
  readonly base: string;
  readonly root: string;
}

export interface Option {
  readonly name: string;
  /** What the help calls its value. A switch has none. */
  readonly value?: string;
  readonly help: string;
  /** Parses one value, or one item of a list. */
  readonly parse: (text: string, places: Places) => Partial<Settings>;
  readonly isList?: boolean;
}

export const OPTIONS: readonly Option[] = [{
  name: "root",
  value: "ROOT",
  help: "the site's folder",
  parse: (text, { base }) => ({ root: values.parsePath(text, base) }),
}, {
  name: "config",
  value: "FILE",
  help: "the settings file (ROOT/moongate.lua)",
  parse: (text, { base }) => ({ configFile: values.parsePath(text, base) }),
}, {
  name: "listen",
  value: "ADDRESS",
  help: "HOST:PORT, PORT (on loopback) or unix:PATH",
  parse: (text, { base }) => ({ listen: values.parseListen(text, base) }),
}, {
  name: "socket_mode",
  value: "MODE",
  help: "the permissions of a Unix socket (0660)",
  parse: (text) => ({ socketMode: values.parseMode(text) }),
}, {
  name: "dev",
  help: "show errors in the browser, and reload it when a file changes",
  parse: (text) => ({ dev: values.parseSwitch(text) }),
}, {
  name: "workers",
  value: "N",
  help: "worker processes (the cores, at least 2)",
  parse: (text) => ({ workers: values.parseCount(text, 1, 1024) }),
}, {
  name: "timeout",
  value: "SECONDS",
  help: "end a request after this long; 0 for never (30)",
  parse: (text) => ({ timeout: values.parseSeconds(text) }),
}, {
  name: "memory",
  value: "MB",
  help: "the heap that a worker may use (256)",
  parse: (text) => ({ memory: values.parseCount(text, 32, 1 << 20) }),
}, {
  name: "max_body",
  value: "SIZE",
  help: "the largest request body (64M)",
  parse: (text) => ({ maxBody: values.parseSize(text) }),
}, {
  name: "max_requests",
  value: "N",
  help: "replace a worker after this many requests; 0 for never (0)",
  parse: (text) => ({ maxRequests: values.parseCount(text, 0, 1e12) }),
}, {
  name: "max_websockets",
  value: "N",
  help: "WebSockets open at once (64)",
  parse: (text) => ({ maxWebSockets: values.parseCount(text, 0, 1 << 16) }),
}, {
  name: "data",
  value: "DIR",
  help: "where sessions are kept (a private folder for the site)",
  parse: (text, { base }) => ({ data: values.parsePath(text, base) }),
}, {
  name: "kv",
  value: "URL",
  help: "keep shelves and sessions on this KV Connect server",
  parse: (text) => ({ kv: values.parseHttpUrl(text) }),
}, {
  name: "lua_path",
  value: "PATH",
  help: "more folders or templates for require, with ; between",
  parse: (text, { base }) => ({ luaPath: values.parseLuaPath(text, base) }),
}, {
  name: "mount",
  value: "PREFIX=SCRIPT",
  help: "send every URL under PREFIX to SCRIPT",
  parse: (text, { root }) => ({ mounts: [values.parseMount(text, root)] }),
  isList: true,
}, {
  name: "kind",
  value: "PATH=KIND",
  help: "run a file or folder as cgilua, lp, wsapi, op, mod_lua or cgi",
  parse: (text, { root }) => ({ kinds: [values.parseKindRule(text, root)] }),
  isList: true,
}, {
  name: "index",
  value: "NAME",
  help: "the file for a folder's URL (index.lp, .lua, .ws, .op, .html)",
  parse: (text) => ({ index: [values.parseFileName(text)] }),
  isList: true,
}, {
  name: "wsapi_per_request",
  help: "give WSAPI and Orbit apps a new state for each request",
  parse: (text) => ({ wsapiPerRequest: values.parseSwitch(text) }),
}, {
  name: "session_in_url",
  help: "carry CGILua's session id in URLs, not in a cookie",
  parse: (text) => ({ sessionInUrl: values.parseSwitch(text) }),
}, {
  name: "log_format",
  value: "FORMAT",
  help: "text or json (text)",
  parse: (text) => ({ logFormat: values.parseChoice(text, ["text", "json"] as const) }),
}, {
  name: "access_log",
  value: "FILE",
  help: "log each request; - for standard error",
  parse: (text, { base }) => ({ accessLog: text === "-" ? text : values.parsePath(text, base) }),
}, {
  name: "error_log",
  value: "FILE",
  help: "log errors here (the web server's log, or standard error)",
  parse: (text, { base }) => ({
    errorLog: text === "-" ? undefined : values.parsePath(text, base),
  }),
}, {
  name: "slow_log",
  value: "SECONDS",
  help: "log requests that take longer; 0 for never (0)",
  parse: (text) => ({ slowLog: values.parseSeconds(text) }),
}, {
  name: "health_path",
  value: "PATH",
  help: "answer health checks at this URL path",
  parse: (text) => ({ healthPath: values.parseUrlPath(text) }),
}, {
  name: "metrics_path",
  value: "PATH",
  help: "give Prometheus metrics at this URL path",
  parse: (text) => ({ metricsPath: values.parseUrlPath(text) }),
}];

const SERVER_ONLY = [
  "listen",
  "socket_mode",
  "workers",
  "max_requests",
  "max_websockets",
  "health_path",
  "metrics_path",
];

/** Those that still mean something without a supervisor and its workers. */
export const REQUEST_OPTIONS: readonly Option[] = OPTIONS.filter(({ name }) =>
  !SERVER_ONLY.includes(name)
);

export function flagOf({ name }: Option): string {
  return `--${name.replaceAll("_", "-")}`;
}

export function variableOf({ name }: Option): string {
  return `MOONGATE_${name.toUpperCase()}`;
}

/** What one place says: the command line, the environment, `moongate.lua` or a program. */
export interface Source {
  readonly given: ReadonlyMap<Option, readonly string[]>;
  readonly base: string;
  /** What an error calls the option, as in `--max-body`. */
  readonly label: (option: Option) => string;
}
