/** Finds the handler for a request, runs it, and turns what it returns into a WSAPI response. */
import {
  call,
  first,
  index,
  type LuaError,
  type LuaFunction,
  type LuaTable,
  NONE,
  protect,
  type Results,
  runtimeError,
  setIndex,
  tableOf,
  toList,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import { currentHost } from "../../modules/host.ts";
import { invoke, itemsOf, option, tableIn, textField } from "../../modules/shared/objects.ts";
import { keplerDecode } from "../shared/url_coding.ts";
import { requestedStatus } from "../wsapi/app.ts";
import { logFailure } from "../wsapi/connector.ts";
import { disclosed, errorPage, withTraceback } from "../wsapi/failures.ts";
import { finished, flatten } from "../wsapi/libraries/response.ts";
import { matchWhole } from "./patterns.ts";
import { newWeb } from "./web.ts";

interface Match {
  readonly handler: Value;
  readonly captures: readonly Value[];
  /** Whether the handler is a WSAPI application, and takes the environment in place of `web`. */
  readonly isWsapi: boolean;
}

export const defaultServerError: LuaFunction = (web, message) => {
  setIndex(web, "status", "500 Server Error");
  return errorPage(disclosed(tostring(message)));
};

function routesFor(app: Value, method: string): Value[] {
  const routes = option(index(app, "dispatch_table"), method);
  return routes === undefined ? [] : itemsOf(tableIn(routes, `dispatch_table.${method}`));
}

function capturesOf(pattern: Value, path: string): readonly Value[] {
  if (typeof pattern === "string") return matchWhole(path, pattern);
  const captures = toList(invoke(pattern, "match", path));
  return captures[0] === undefined ? NONE : captures;
}

/** The handlers to try, in order. The last is always the application's `not_found`. */
function* matchesFor(app: Value, environment: Value): Generator<Match, void> {
  let method = textField(environment, "REQUEST_METHOD").toLowerCase();
  if (method === "head" && !routesFor(app, method).length && !option(app, "handle_head")) {
    method = "get";
  }
  const routes = routesFor(app, method);
  for (const route of routes) {
    // A handler may change PATH_INFO before it asks for the next match.
    const found = capturesOf(index(route, "pattern"), textField(environment, "PATH_INFO"));
    if (found.length === 0) continue;
    yield {
      handler: option(route, "handler") ?? index(app, "not_found"),
      captures: found.map((capture) =>
        typeof capture === "string" ? keplerDecode(capture) : capture
      ),
      isWsapi: option(route, "wsapi") !== undefined,
    };
  }
  const fallback = routes.length === 0 ? option(app, `handle_${method}`) : undefined;
  if (fallback !== undefined) yield { handler: fallback, captures: NONE, isWsapi: false };
  yield { handler: index(app, "not_found"), captures: NONE, isWsapi: false };
}

/** The application's own error page. If it has none, the error goes on to the gateway. */
function errorBody(app: Value, web: LuaTable, error: LuaError): string {
  const handler = index(app, "server_error");
  const isServed = currentHost().visit !== undefined;
  if (requestedStatus(error) !== undefined || (isServed && handler === defaultServerError)) {
    throw error;
  }
  const message = withTraceback(error);
  if (isServed) logFailure({ stream: index(web.get("vars"), "error") }, message);
  return flatten(first(call(handler, web, message)));
}

/** `orbit.run`: the application as a WSAPI application. */
export function runApp(app: Value, environment: Value): Results {
  const headers = tableOf({ "Content-Type": "text/html" });
  let web: LuaTable | undefined;
  for (const { handler, captures, isWsapi } of matchesFor(app, environment)) {
    if (isWsapi && web !== undefined) throw runtimeError("cannot reparse to WSAPI handler");
    const subject = isWsapi ? environment : web ??= newWeb(app, environment, headers);
    const outcome = protect(() => call(handler, subject, ...captures));
    if (!outcome.ok) {
      const body = errorBody(app, web ?? newWeb(app, environment, headers), outcome.error);
      return finished("500 Internal Server Error", headers, body);
    }
    if (isWsapi) return outcome.value;
    const response = first(outcome.value);
    if (response === undefined || response !== index(app, "reparse")) {
      return finished(index(web, "status"), headers, flatten(response));
    }
  }
  throw runtimeError("not_found asked to reparse, and there is no further route");
}
