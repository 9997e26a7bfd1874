/** From the table that a script gives `http.request` to what goes on the wire. */
import { index, isTruthy, type LuaTable, type Value } from "../../../lua/mod.ts";
import { percentDecode } from "../../../web/url.ts";
import { callField, optionalText, requireTable } from "../../shared/objects.ts";
import type { Destination } from "../dial.ts";
import { exception } from "../exceptions.ts";
import { formatHeaders, type Headers, headersOf, singleLine } from "../headers.ts";
import { buildUrl, hostAndPort, parseUrl, type Url, withPartsOf } from "../url.ts";

export interface Request {
  readonly method: string;
  readonly url: Url;
  readonly headers: Headers;
  /** The request line and the headers. */
  readonly head: string;
  readonly destination: Destination;
}

export const DEFAULT_PORTS: ReadonlyMap<string, string> = new Map([
  ["http", "80"],
  ["https", "443"],
]);
const PROXY_PORT = 3128;

function urlOf(options: LuaTable): Url {
  const url = withPartsOf(
    options,
    parseUrl(singleLine(optionalText(options, "url") ?? "", "the URL")),
  );
  const scheme = url.scheme?.toLowerCase() ?? "http";
  if (!DEFAULT_PORTS.has(scheme)) throw exception(`unsupported scheme '${scheme}'`);
  if (!url.host) throw exception(`invalid host '${url.host ?? "nil"}'`);
  return { ...url, scheme, port: url.port || DEFAULT_PORTS.get(scheme), path: url.path ?? "/" };
}

function basicCredentials(user: string, password: string): string {
  return `Basic ${btoa(`${user}:${password}`)}`;
}

function headersFor(options: LuaTable, url: Url, proxy: Url | undefined, http: Value): Headers {
  const port = url.port === DEFAULT_PORTS.get(url.scheme!) ? undefined : url.port;
  const headers: Headers = new Map([
    ["host", hostAndPort(url.host!, port)],
    ["connection", "close, TE"],
    ["te", "trailers"],
  ]);
  const agent = optionalText(http, "USERAGENT");
  if (agent !== undefined) headers.set("user-agent", agent);
  if (url.user !== undefined && url.password !== undefined) {
    headers.set("authorization", basicCredentials(url.user, percentDecode(url.password)));
  }
  if (proxy?.user !== undefined && proxy.password !== undefined) {
    headers.set("proxy-authorization", basicCredentials(proxy.user, proxy.password));
  }
  for (const [name, value] of headersOf(options.get("headers"))) headers.set(name, value);
  const isFramed = headers.has("content-length") || headers.has("transfer-encoding");
  if (isTruthy(options.get("source")) && !isFramed) headers.set("transfer-encoding", "chunked");
  return headers;
}

/** A proxy comes only from the script, never from the environment, where a visitor could put one. */
export function prepareRequest(options: LuaTable, http: Value): Request {
  const url = urlOf(options);
  const proxyUrl = optionalText(options, "proxy") ?? optionalText(http, "PROXY");
  const proxy = proxyUrl === undefined ? undefined : parseUrl(proxyUrl);
  if (proxy !== undefined && !proxy.host) throw exception(`invalid proxy '${proxyUrl}'`);
  if (proxy !== undefined && url.scheme === "https") throw exception("proxy not supported");
  const { path, params, query } = url;
  const target = optionalText(options, "uri") ??
    buildUrl(proxy === undefined ? { path, params, query } : { ...url, fragment: undefined });
  const method = singleLine(optionalText(options, "method") || "GET", "the method");
  const headers = headersFor(options, url, proxy, http);
  const head = `${method} ${singleLine(target, "the URL")} HTTP/1.1\r\n${formatHeaders(headers)}`;
  let create = options.get("create");
  if (!isTruthy(create) && url.scheme === "https") {
    [create] = callField(requireTable("ssl.https"), "tcp", options);
  }
  const { host, port } = proxy ?? url;
  const timeout = index(http, "TIMEOUT");
  const destination = { host, port: Number(port ?? PROXY_PORT) || port, timeout, create };
  return { method, url, headers, head, destination };
}
