/** What rules can ask about a request, and the one table of the variables written `%{NAME}`. */
import { type Origin, visitorOrigin } from "../web/origin.ts";

/** A request as rules see it. Its text is bytes. */
export interface Facts {
  /** What the web server says of the connection, by its CGI name. No rule can change it. */
  connection(name: string): string | undefined;
  header(name: string): string | undefined;
  /** Apache's environment, which rules set. Its names ignore case. */
  environment(name: string): string | undefined;
  replyHeader(name: string): string | undefined;
  note?(name: string): string | undefined;
  /** Whether a subrequest for a URL or a file would be let through. */
  isAccessible?(kind: "url" | "file", name: string): boolean;
  readonly method: string;
  readonly uri: string;
  readonly query: string | undefined;
  readonly filename: string | undefined;
  readonly pathInfo: string | undefined;
  readonly documentRoot: string;
  /** The alias that the URL lies under, if any. */
  readonly context: { readonly prefix: string; readonly root: string } | undefined;
  /** Set once the visitor has logged in. */
  readonly user: string | undefined;
  readonly authType: string | undefined;
  readonly handler: string | undefined;
  readonly contentType: string | undefined;
  readonly status: number;
  readonly logId?: string;
  readonly isSubrequest?: boolean;
}

export type Variable = (facts: Facts) => string | undefined;

/** The CGI variable that carries a request header. */
export function variableOfHeader(header: string): string {
  const name = header.toUpperCase().replaceAll("-", "_");
  return name === "CONTENT_TYPE" || name === "CONTENT_LENGTH" ? name : `HTTP_${name}`;
}

/** CGI has lost a header's own spelling, so this is the usual one. */
function headerOfVariable(name: string): string {
  return name.slice(5).toLowerCase().replaceAll("_", "-")
    .replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}

export function requestHeaderNames(variables: ReadonlyMap<string, string>): string[] {
  return [...variables.keys()].filter((name) => name.startsWith("HTTP_")).map(headerOfVariable);
}

const REQUEST_VARIABLE = new RegExp(
  "^(AUTH_TYPE|CONTENT_(LENGTH|TYPE)|CONTEXT_(PREFIX|DOCUMENT_ROOT)|DOCUMENT_(ROOT|URI)|" +
    "GATEWAY_INTERFACE|MOONGATE_.*|PATH_(INFO|TRANSLATED)|QUERY_STRING|" +
    "REMOTE_(ADDR|HOST|IDENT|PORT|USER)|REQUEST_(METHOD|SCHEME|URI)|SCRIPT_(FILE)?NAME|" +
    "SERVER_(ADDR|NAME|PORT|PROTOCOL|SOFTWARE))$",
  "i",
);

/** Whether a CGI variable describes the request itself, and so is no part of the environment. */
export function isRequestVariable(name: string): boolean {
  return REQUEST_VARIABLE.test(name);
}

export function originOf(facts: Facts): Origin {
  const origin = visitorOrigin((name) => facts.connection(name));
  return { ...origin, name: origin.name.toLowerCase() };
}

function time(...parts: ((now: Date) => number)[]): Variable {
  return () => {
    const now = new Date();
    return parts.map((part) => String(part(now)).padStart(2, "0")).join("");
  };
}

const CLOCK: Readonly<Record<string, (now: Date) => number>> = {
  TIME_YEAR: (now) => now.getFullYear(),
  TIME_MON: (now) => now.getMonth() + 1,
  TIME_DAY: (now) => now.getDate(),
  TIME_HOUR: (now) => now.getHours(),
  TIME_MIN: (now) => now.getMinutes(),
  TIME_SEC: (now) => now.getSeconds(),
};

const OF_CONNECTION = /^(SSL_\w+|REMOTE_(ADDR|PORT|IDENT)|SERVER_(ADDR|ADMIN|PROTOCOL|SOFTWARE))$/;

const VARIABLES: ReadonlyMap<string, Variable> = new Map(Object.entries<Variable>({
  ...Object.fromEntries(Object.entries(CLOCK).map(([name, part]) => [name, time(part)])),
  TIME: time(...Object.values(CLOCK)),
  TIME_WDAY: () => String(new Date().getDay()),
  AUTH_TYPE: (r) => r.authType,
  CONN_REMOTE_ADDR: (r) => r.connection("REMOTE_ADDR"),
  CONTENT_TYPE: (r) => r.contentType,
  CONTEXT_DOCUMENT_ROOT: (r) => r.context?.root ?? r.documentRoot,
  CONTEXT_PREFIX: (r) => r.context?.prefix,
  DOCUMENT_ROOT: (r) => r.documentRoot,
  DOCUMENT_URI: (r) => r.uri,
  HANDLER: (r) => r.handler,
  HTTP2: (r) => r.connection("SERVER_PROTOCOL")?.startsWith("HTTP/2") ? "on" : "off",
  HTTPS: (r) => originOf(r).scheme === "https" ? "on" : "off",
  IPV6: (r) => r.connection("REMOTE_ADDR")?.includes(":") ? "on" : "off",
  IS_SUBREQ: (r) => String(r.isSubrequest ?? false),
  PATH_INFO: (r) => r.pathInfo,
  QUERY_STRING: (r) => r.query,
  REMOTE_HOST: (r) => r.connection("REMOTE_HOST") || r.connection("REMOTE_ADDR"),
  REMOTE_USER: (r) => r.user,
  REQUEST_FILENAME: (r) => r.filename,
  REQUEST_LOG_ID: (r) => r.logId,
  REQUEST_METHOD: (r) => r.method,
  REQUEST_SCHEME: (r) => originOf(r).scheme,
  REQUEST_STATUS: (r) => String(r.status),
  REQUEST_URI: (r) => r.uri,
  SCRIPT_FILENAME: (r) => r.filename,
  SERVER_NAME: (r) => originOf(r).name,
  SERVER_PORT: (r) => originOf(r).port,
  THE_REQUEST: (r) =>
    ["REQUEST_METHOD", "REQUEST_URI", "SERVER_PROTOCOL"].map((name) => r.connection(name))
      .join(" "),
}));

/** Nothing for a name that Moongate has no value for. Names ignore case. */
export function variableNamed(written: string): Variable | undefined {
  const name = written.toUpperCase();
  if (OF_CONNECTION.test(name)) return (r) => r.connection(name);
  if (!/^HTTP_\w+$/.test(name)) return VARIABLES.get(name);
  const header = headerOfVariable(name);
  return (r) => r.header(header);
}
