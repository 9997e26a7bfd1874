/** The settings of the server: its socket, workers, limits and logs. */
import * as values from "../../../gateway/settings/values.ts";
import { trustIn, UNIX_PEER } from "../../../web/forwarded.ts";
import type { Option } from "../option.ts";

const PROXY_FORMS = `an IP address, a network such as 10.0.0.0/8, or "${UNIX_PEER}"`;

function parseProxy(text: string): string {
  // Apache's short form is refused, so that a slip such as "10.0.0" trusts no whole network.
  if (!/:|^(?:\d+\.){3}\d/.test(text)) throw new Error(`expected ${PROXY_FORMS}`);
  try {
    trustIn([text]);
  } catch (cause) {
    throw new Error(`expected ${PROXY_FORMS}`, { cause });
  }
  return text;
}

function parseHeaderName(text: string): string {
  if (/^[a-z\d]+(-[a-z\d]+)*$/i.test(text)) return text;
  throw new Error("expected a header's name, such as Forwarded or X-Real-IP");
}

export const SERVER_OPTIONS: readonly Option[] = [{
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
  name: "workers",
  value: "N",
  help: "the workers that are kept; given alone, exactly this many (the cores, at least 2)",
  parse: (text) => ({ workers: values.parseCount(text, 0, 1024) }),
}, {
  name: "max_workers",
  value: "N",
  help: "add workers up to this many, while others wait (what the free memory allows)",
  parse: (text) => ({ maxWorkers: values.parseCount(text, 1, 1024) }),
}, {
  name: "worker_idle",
  value: "SECONDS",
  help: "end an added worker when it has not been needed for this long (10)",
  parse: (text) => ({ workerIdle: values.parseSeconds(text) }),
}, {
  name: "max_queue",
  value: "N",
  help: "requests that may wait for a worker, after which they get 503; 0 for no limit (2048)",
  parse: (text) => ({ maxQueue: values.parseCount(text, 0, 1 << 20) }),
}, {
  name: "timeout",
  value: "SECONDS",
  help: "end a request after this long; 0 for never (30)",
  parse: (text) => ({ timeout: values.parseSeconds(text) }),
}, {
  name: "max_timeout",
  value: "SECONDS",
  help: "the longest that a script can ask to run; 0 for no limit (3600)",
  parse: (text) => ({ maxTimeout: values.parseSeconds(text) }),
}, {
  name: "memory",
  value: "MB",
  help: "the heap that a worker may use, which also bounds its whole size (256)",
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
  name: "linger",
  value: "SECONDS",
  help: "under CGI, leave a server behind that exits when idle for this long; 0 for none (0)",
  parse: (text) => ({ linger: values.parseSeconds(text) }),
}, {
  name: "trusted_proxy",
  value: "ADDRESS",
  help: "believe the Forwarded and X-Forwarded-* headers of this address or network",
  parse: (text) => ({ trustedProxies: [parseProxy(text)] }),
  isList: true,
}, {
  name: "forwarded_header",
  value: "NAME",
  help: "the header in which those name the visitor (X-Forwarded-For, else Forwarded)",
  parse: (text) => ({ forwardedHeader: parseHeaderName(text) }),
}, {
  name: "forwarded_prefix",
  help: "put their X-Forwarded-Prefix before redirects and links (on)",
  parse: (text) => ({ forwardedPrefix: values.parseSwitch(text) }),
}, {
  name: "log_format",
  value: "FORMAT",
  help: "text or json (text)",
  parse: (text) => ({ logFormat: values.parseChoice(text, ["text", "json"] as const) }),
}, {
  name: "access_log",
  value: "FILE",
  help: "log each request; - for standard error, /dev/stdout for standard output",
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

/** These mean nothing without a supervisor and its workers. */
export const SERVER_ONLY: readonly string[] = [
  "listen",
  "socket_mode",
  "workers",
  "max_workers",
  "worker_idle",
  "max_queue",
  "max_requests",
  "max_websockets",
  "health_path",
  "metrics_path",
];
