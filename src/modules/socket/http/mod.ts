/** `socket.http`: an HTTP/1.1 client that makes one connection for each request. */
import {
  call,
  checkString,
  checkTable,
  isTruthy,
  LuaTable,
  type Results,
  tableOf,
  toList,
  toNumber,
  type Value,
} from "../../../lua/mod.ts";
import { callMethod } from "../../shared/objects.ts";
import { withConnection } from "../dial.ts";
import { catchExceptions, exception, succeed } from "../exceptions.ts";
import { receiveHeaders } from "../headers.ts";
import { nullSink, pumpAll, stringSource, tableSink } from "../../ltn12/mod.ts";
import { VERSION } from "../socket.ts";
import { SINKS, SOURCES } from "../transport/transfers.ts";
import { redirectOf } from "./redirects.ts";
import { prepareRequest, type Request } from "./request.ts";

const PROTOCOL = "HTTP/";

function pump(source: Value, sink: Value, options: LuaTable): void {
  succeed(toList(call(pumpAll, source, sink || nullSink, options.get("step"))));
}

function sendRequest(socket: Value, request: Request, options: LuaTable): void {
  succeed(callMethod(socket, "send", request.head));
  const source = options.get("source");
  if (!isTruthy(source)) return;
  const sink = SINKS[request.headers.has("content-length") ? "keep-open" : "http-chunked"](socket);
  // Ending a chunked body after its source has failed would pass it off as whole.
  pump(source, (chunk, reason) => isTruthy(reason) ? 1 : call(sink, chunk), options);
}

function bodySource(socket: Value, headers: LuaTable): Value {
  const coding = headers.get("transfer-encoding") ?? "identity";
  if (coding !== "identity") return SOURCES["http-chunked"](socket, undefined);
  const length = toNumber(headers.get("content-length"));
  return length === undefined ? SOURCES.default(socket) : SOURCES["by-length"](socket, length);
}

/** The results of `http.request`, or the options and the location of a redirect. */
type Answer = { results: Value[] } | { next: LuaTable; location: Value };

function receiveResponse(socket: Value, request: Request, options: LuaTable): Answer {
  const sink = options.get("sink") || nullSink;
  for (;;) {
    const start = succeed(callMethod(socket, "receive", PROTOCOL.length));
    if (start !== PROTOCOL) {
      // HTTP/0.9 has only a body.
      succeed(toList(call(sink, start)));
      pump(SOURCES.default(socket), sink, options);
      return { results: [1, 200] };
    }
    const status = succeed(callMethod(socket, "receive", "*l", start));
    const code = Number(/^HTTP\/\d*\.\d* (\d{3})/.exec(String(status))?.[1]);
    if (Number.isNaN(code)) throw exception(status);
    const headers = new LuaTable();
    succeed(receiveHeaders(socket, headers));
    if (code < 200 && code !== 101) continue;
    const next = redirectOf(options, request, code, headers);
    if (next !== undefined) return { next, location: headers.get("location") };
    if (request.method !== "HEAD" && ![101, 204, 304].includes(code)) {
      pump(bodySource(socket, headers), sink, options);
    }
    return { results: [1, code, headers, status] };
  }
}

function fetchFollowing(options: LuaTable, http: Value): Value[] {
  for (let location: Value;;) {
    const request = prepareRequest(options, http);
    const answer = withConnection(request.destination, (socket) => {
      sendRequest(socket, request, options);
      return receiveResponse(socket, request, options);
    });
    if ("results" in answer) {
      const headers = answer.results[2];
      if (headers instanceof LuaTable) headers.set("location", headers.get("location") ?? location);
      return answer.results;
    }
    ({ next: options, location } = answer);
  }
}

/** Lets `perform`, which takes a table of options, also take a URL and a form to post. */
export function requestInEitherForm(
  given: Value,
  body: Value,
  perform: (options: LuaTable) => Results,
): Results {
  if (typeof given !== "string") return perform(checkTable(given, 1));
  const chunks = new LuaTable();
  const options = tableOf({ url: given, sink: tableSink(chunks) });
  if (isTruthy(body)) {
    const form = checkString(body, 2);
    options.set("method", "POST");
    options.set("source", stringSource(form, () => form.length));
    options.set(
      "headers",
      tableOf({
        "content-length": form.length,
        "content-type": "application/x-www-form-urlencoded",
      }),
    );
  }
  const [ok, ...rest] = toList(perform(options));
  return [isTruthy(ok) ? chunks.toArray().join("") : undefined, ...rest];
}

export function openHttp(): LuaTable {
  const http: LuaTable = tableOf({
    TIMEOUT: 60,
    USERAGENT: VERSION,
    request: (given, body) =>
      requestInEitherForm(
        given,
        body,
        (options) => catchExceptions(() => fetchFollowing(options, http)),
      ),
  });
  return http;
}
