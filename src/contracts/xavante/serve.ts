/** Answering a request with a handler. */
import { call, Exit, first, type LuaFunction, runtimeError } from "../../lua/mod.ts";
import type { Visit } from "../../modules/host.ts";
import { makeRequest } from "./request.ts";
import { Response } from "./response.ts";
import type { Match } from "./routes.ts";

/** `urlPath` is decoded. */
export function serveHandler(visit: Visit, urlPath: string, match: Match<LuaFunction>): void {
  const req = makeRequest(visit, urlPath, match);
  const response = new Response(req, visit.reply);
  try {
    if (first(call(match.handler, req, response.table)) === "reparse") {
      throw runtimeError(`"reparse" is not supported: call the other handler, or redirect`);
    }
  } catch (thrown) {
    if (thrown instanceof Exit) response.finish();
    throw thrown;
  }
  response.finish();
}
