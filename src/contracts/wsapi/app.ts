/** Calling a WSAPI application, and reading its answer. */
import {
  call,
  first,
  index,
  isTruthy,
  loadFile,
  LuaError,
  type LuaFunction,
  LuaTable,
  metamethod,
  requireModule,
  type Results,
  runtimeError,
  toList,
  tostring,
  typeName,
  type Value,
  WholeFloat,
} from "../../lua/mod.ts";
import { HttpError } from "../../web/http_error.ts";
import { itemsOf, tableIn, textOf } from "../../modules/shared/objects.ts";

export interface Answer {
  readonly status: number | string;
  readonly headers: LuaTable;
  /** The iterator, or nil for no body. */
  readonly body: Value;
}

/** The function behind a function, a table with `run`, or the name of a module or a file. */
export function normalizeApp(app: Value, isFile = false): LuaFunction {
  if (typeof app === "string") {
    return normalizeApp(isFile ? first(call(loadFile(app))) : requireModule(app));
  }
  const run = app instanceof LuaTable ? index(app, "run") : app;
  if (typeof run === "function") return run;
  if (metamethod(run, "__call") !== undefined) return (...args) => call(run, ...args);
  throw runtimeError(
    "not a valid WSAPI application: expected a function, a table with 'run' or the name of a " +
      `module, got ${typeName(app)}`,
  );
}

export function answerOf(results: Results): Answer {
  const [given, headers = new LuaTable(), body] = toList(results);
  const status = given instanceof WholeFloat ? given.value : given;
  if (typeof status !== "number" && typeof status !== "string") {
    throw runtimeError(`a WSAPI application must return a status, got ${typeName(status)}`);
  }
  if (body !== undefined && typeof body !== "function" && !metamethod(body, "__call")) {
    throw runtimeError(`the body of a WSAPI response must be an iterator, got ${typeName(body)}`);
  }
  return { status, headers: tableIn(headers, "the headers of a WSAPI response"), body };
}

/** One call for each header line: a list of values makes several. */
export function forEachHeader(
  headers: LuaTable,
  send: (name: string, value: string) => void,
): void {
  headers.forEach((key, value) => {
    const name = textOf(key, "the name of a header");
    if (value instanceof LuaTable) itemsOf(value).forEach((item) => send(name, tostring(item)));
    else send(name, tostring(value));
  });
}

/** The next piece of a body, or nothing at its end. */
export function nextChunk(body: Value): string | undefined {
  const chunk = body === undefined ? undefined : first(call(body));
  return isTruthy(chunk) ? textOf(chunk, "a chunk of a WSAPI response") : undefined;
}

export function* chunksOf(body: Value): Generator<string> {
  for (let chunk; (chunk = nextChunk(body)) !== undefined;) yield chunk;
}

/** An iterator for a body that is complete already. */
export function iteratorOver(text: string): LuaFunction {
  const iterator = (): Value => {
    const chunk = text || undefined;
    text = "";
    return chunk;
  };
  iterator.isComplete = true;
  return iterator;
}

export function isComplete(body: Value): boolean {
  return typeof body === "function" && "isComplete" in body;
}

/** The status that an error asks for: an application raises `{404, message}`, a parser throws. */
export function requestedStatus({ value, cause }: LuaError): HttpError | undefined {
  if (cause instanceof HttpError) return cause;
  const status = value instanceof LuaTable ? value.get(1) : undefined;
  if (typeof status !== "number" || status < 400 || status > 599) return undefined;
  return new HttpError(status, tostring(index(value, 2) ?? ""));
}

/** The same failure without Lua objects, fit to leave the state that raised it. */
export function portableError(error: LuaError): LuaError {
  const requested = requestedStatus(error);
  const message = requested !== undefined && error.value instanceof LuaTable
    ? requested.message
    : error.message;
  const portable = new LuaError(message, requested ?? error.cause);
  portable.traceback = error.traceback;
  return portable;
}
