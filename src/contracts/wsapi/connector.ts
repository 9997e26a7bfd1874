/** Running an application over streams that Lua code supplies, as `wsapi.common.run` does. */
import {
  call,
  first,
  index,
  isTruthy,
  type LuaError,
  LuaTable,
  protect,
  requireModule,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { checkHeader } from "../../web/headers.ts";
import { parseStatus, reasonPhrase } from "../../web/status.ts";
import { invoke, option, textOf, truthy } from "../../modules/shared/objects.ts";
import {
  type Answer,
  answerOf,
  chunksOf,
  forEachHeader,
  iteratorOver,
  nextChunk,
  normalizeApp,
} from "./app.ts";
import { type Lookup, makeEnvironment } from "./environment.ts";
import { disclosed, errorPage, pageFor, withTraceback } from "./failures.ts";

/** A Lua object that takes output, and the name of its method for that if not `write`. */
export interface Output {
  readonly stream: Value;
  readonly method?: Value;
}

function write({ stream, method }: Output, text: string): void {
  invoke(stream, textOf(truthy(method) ?? "write", "the name of a method"), text);
}

/** Variables from a table or from a function. */
export function lookupIn(source: Value): Lookup {
  return source instanceof LuaTable
    ? (name) => index(source, name)
    : (name) => first(call(source, name));
}

export function readerFor(input: Value, method: Value): (count: number) => Value {
  const name = textOf(truthy(method) ?? "read", "the name of a method");
  return (count) => first(invoke(input, name, count));
}

export function standardStreams(): LuaTable {
  const io = requireModule("io");
  return tableOf({
    input: index(io, "stdin"),
    output: index(io, "stdout"),
    error: index(io, "stderr"),
    env: index(requireModule("os"), "getenv"),
  });
}

export function environmentFrom(streams: Value): LuaTable {
  return makeEnvironment(
    lookupIn(index(streams, "env")),
    readerFor(index(streams, "input"), index(streams, "read_method")),
    index(streams, "error"),
  );
}

export function statusText(given: number | string): string {
  const { status, reason } = parseStatus(given);
  return `${status} ${reason}`;
}

export function pageAnswer(status: number, page: string): Answer {
  return {
    status: `${status} ${reasonPhrase(status)}`,
    headers: tableOf({ "Content-Type": "text/html", "Content-Length": page.length }),
    body: iteratorOver(page),
  };
}

/** An error cannot change the status any more, so it ends the body with a notice. */
export function sendContent(output: Output, body: Value): LuaError | undefined {
  const outcome = protect(() => {
    for (const chunk of chunksOf(body)) {
      write(output, chunk);
      if (option(output.stream, "flush") !== undefined) invoke(output.stream, "flush");
    }
  });
  if (outcome.ok) return undefined;
  write(output, errorPage(disclosed(withTraceback(outcome.error))));
  return outcome.error;
}

/** As a CGI program does, or as an HTTP server if `asHttp`. */
export function sendHead(output: Output, { status, headers }: Answer, asHttp: boolean): void {
  let head = `${asHttp ? "HTTP/1.1" : "Status:"} ${statusText(status)}\r\n`;
  forEachHeader(headers, (name, value) => {
    checkHeader(name, value);
    head += `${name}: ${value}\r\n`;
  });
  write(output, `${head}\r\n`);
}

export function logFailure(errors: Output, message: string): void {
  write(errors, `WSAPI error in application: ${message}\n`);
}

function chunked({ status, headers, body }: Answer): Answer {
  headers.setField("Transfer-Encoding", "chunked");
  let ended = false;
  const next = (): Value => {
    if (ended) return undefined;
    let chunk = nextChunk(body);
    while (chunk === "") chunk = nextChunk(body);
    ended = chunk === undefined;
    return `${(chunk ?? "").length.toString(16)}\r\n${chunk ?? ""}\r\n`;
  };
  return { status, headers, body: next };
}

/** `streams` has the fields of the second argument of `wsapi.common.run`. */
export function runWithStreams(app: Value, streams: Value, { withHead = true } = {}): Answer {
  const output = { stream: index(streams, "output"), method: index(streams, "write_method") };
  const errors = { stream: index(streams, "error"), method: index(streams, "err_method") };
  const asHttp = isTruthy(index(streams, "http_response"));
  const environment = environmentFrom(streams);
  const outcome = protect(() => answerOf(call(normalizeApp(app), environment)));
  let answer: Answer;
  if (outcome.ok) answer = outcome.value;
  else {
    const { status, page } = pageFor(outcome.error);
    if (status >= 500) logFailure(errors, withTraceback(outcome.error));
    answer = pageAnswer(status, page);
  }
  if (asHttp && answer.headers.get("Content-Length") === undefined) answer = chunked(answer);
  if (withHead) sendHead(output, answer, asHttp);
  const lateError = sendContent(output, answer.body);
  if (lateError !== undefined) logFailure(errors, withTraceback(lateError));
  return answer;
}
