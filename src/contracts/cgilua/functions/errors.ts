/** What CGILua does with an error: `seterrorhandler`, `seterroroutput` and `pcall`. */
import {
  call,
  checkFunction,
  type LuaError,
  type LuaFunction,
  NONE,
  protect,
  type Results,
  toList,
} from "../../../lua/mod.ts";
import { HttpError } from "../../../web/http_error.ts";
import { currentHost } from "../../../modules/host.ts";
import { contextOf } from "../context.ts";

/** The handler that is in force when the error is raised, which a script may have set itself. */
const explain: LuaFunction = (value) => {
  const { errorHandler } = contextOf();
  return errorHandler === undefined ? value : call(errorHandler, value);
};

function report(error: LuaError): void {
  const { visit } = currentHost();
  const { errorHandler, errorOutput } = contextOf();
  // `redirect` does not stop a script, and many go on to fail for want of what they redirect for.
  const keepsReply = visit?.reply.isRedirection && !(error.cause instanceof HttpError);
  if (errorOutput === undefined) {
    if (visit === undefined) throw error;
    return keepsReply ? visit.logError(error) : visit.fail(error);
  }
  visit?.log(`${error.message}\n${error.traceback}`);
  if (visit?.reply.started === false && !keepsReply) {
    visit.reply.setStatus(error.cause instanceof HttpError ? error.cause.status : 500);
  }
  // The default handler is `debug.traceback`.
  const traced = errorHandler === undefined && typeof error.value === "string";
  call(errorOutput, traced ? `${error.value}\n${error.traceback}` : error.value);
}

/** `cgilua.pcall`: the results, or true if there are none, or nothing once an error is reported. */
export function guard(body: () => Results): Results {
  const outcome = protect(body, explain);
  if (!outcome.ok) {
    report(outcome.error);
    return NONE;
  }
  return toList(outcome.value).length === 0 ? true : outcome.value;
}

/** For a close function that saves the visitor's data, whose failure no redirection may hide. */
export function overridingRedirection(save: LuaFunction): LuaFunction {
  return () => {
    const outcome = protect(() => call(save));
    if (outcome.ok) return NONE;
    const reply = currentHost().visit?.reply;
    if (reply?.started === false) reply.removeHeader("Location");
    throw outcome.error;
  };
}

export const ERROR_FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  _geterrorhandler: explain,
  pcall: (body) => guard(() => call(body)),
  seterrorhandler(handler): Results {
    contextOf().errorHandler = checkFunction(handler, 1);
    return NONE;
  },
  seterroroutput(output): Results {
    contextOf().errorOutput = checkFunction(output, 1);
    return NONE;
  },
};
