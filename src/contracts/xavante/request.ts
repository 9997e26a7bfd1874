/** The `req` that a handler is called with. */
import {
  argumentError,
  LuaTable,
  type Results,
  runtimeError,
  stateLocal,
  tableOf,
  toNumber,
  type Value,
} from "../../lua/mod.ts";
import type { RequestBody } from "../../web/exchange.ts";
import { hostOf, type Origin, visitorOrigin } from "../../web/origin.ts";
import { encodePath } from "../../web/url.ts";
import { currentHost, type Visit } from "../../modules/host.ts";
import type { Match } from "./routes.ts";
import { pathPrefix } from "../shared/path_prefix.ts";

const LINE_PIECE_BYTES = 1024;

interface Reading {
  readonly socket: LuaTable;
  readonly body: RequestBody;
  offset: number;
}

/** Kept apart from the sockets, so that a suspended coroutine does not hold on to a whole body. */
const input = stateLocal((): { reading?: Reading } => ({}));

function take(reading: Reading, count: number): string {
  const piece = reading.body.read(reading.offset, count);
  reading.offset += piece.length;
  return piece;
}

function receiveLine(reading: Reading): Results {
  for (let line = "";;) {
    const piece = reading.body.read(reading.offset, LINE_PIECE_BYTES);
    const end = piece.indexOf("\n");
    line += take(reading, end < 0 ? piece.length : end + 1);
    if (end >= 0) return line.replace(/[\r\n]/g, "");
    if (piece === "") return [undefined, "closed", line.replaceAll("\r", "")];
  }
}

/** As in LuaSocket, on a connection that closes where the body ends. */
function receive(socket: Value, pattern: Value = "*l"): Results {
  const { reading } = input();
  if (reading === undefined || reading.socket !== socket) {
    throw runtimeError("cannot read the body of a request that has ended");
  }
  if (pattern === "*l") return receiveLine(reading);
  const left = reading.body.length - reading.offset;
  const count = pattern === "*a" ? left : Math.trunc(toNumber(pattern) ?? NaN);
  if (!(count >= 0)) throw argumentError(2, "invalid receive pattern");
  const data = take(reading, Math.min(count, left));
  return data.length < count ? [undefined, "closed", data] : data;
}

function socketOf({ request: { body, variables } }: Visit): LuaTable {
  const peer = [variables.get("REMOTE_ADDR"), toNumber(variables.get("REMOTE_PORT"))];
  const socket = tableOf({ receive, getpeername: answering(peer) });
  const slot = input();
  slot.reading = { socket, body, offset: 0 };
  currentHost().onRequestEnd(() => slot.reading = undefined);
  return socket;
}

/** Made out here, so that the function keeps nothing else of the request alive. */
function answering(results: Results): () => Results {
  return () => results;
}

function headersOf(variables: Map<string, string>): LuaTable {
  const headers = new LuaTable();
  for (const [variable, value] of variables) {
    const isContent = value !== "" && /^CONTENT_(TYPE|LENGTH)$/.test(variable);
    if (!isContent && !variable.startsWith("HTTP_")) continue;
    headers.set(variable.slice(isContent ? 0 : 5).toLowerCase().replaceAll("_", "-"), value);
  }
  return headers;
}

function originOf(variables: Map<string, string>): Origin {
  return visitorOrigin((name) => variables.get(name));
}

export function authorityOf(variables: Map<string, string>): string {
  return hostOf(originOf(variables));
}

/** `urlPath` is decoded. */
export function makeRequest(visit: Visit, urlPath: string, match: Match<Value>): LuaTable {
  const { variables } = visit.request;
  const { scheme, name: host, port } = originOf(variables);
  const authority = authorityOf(variables);
  const path = encodePath(urlPath);
  const query = variables.get("QUERY_STRING") || undefined;
  const target = query === undefined ? path : `${path}?${query}`;
  const method = variables.get("REQUEST_METHOD") ?? "GET";
  const version = variables.get("SERVER_PROTOCOL") ?? "HTTP/1.1";
  const socket = socketOf(visit);
  return tableOf({
    cmdline: `${method} ${target} ${version}`,
    cmd_mth: method,
    cmd_url: target,
    cmd_version: version,
    headers: headersOf(variables),
    parsed_url: tableOf({ scheme, authority, host, port, path, query }),
    built_url: `${scheme}://${authority}${pathPrefix()}${target}`,
    match: match.pattern,
    relpath: match.relativePath,
    srv: variables.get("SERVER_ADDR"),
    port,
    serversoftware: variables.get("SERVER_SOFTWARE"),
    socket,
    rawskt: socket,
  });
}
