/** Calling Lua values from TypeScript, and catching their errors. */
import { LuaError, toLuaError } from "../../errors.ts";
import { first, type Results, type Value } from "../../values/values.ts";
import { traceback } from "../debugging/traceback.ts";
import { callable, NotCallable } from "./callable.ts";
import { closeAboveNow, hasClosingAbove } from "./closing.ts";
import { argumentCount, pushNativeFrame, stack } from "./stack.ts";

/** Calls a Lua value. Always use this: it keeps error levels and argument errors right. */
export function call(callee: Value, ...args: Value[]): Results {
  const depth = pushNativeFrame(args.length, callee);
  const results = callable(callee)(...args);
  stack.depth = depth - 1;
  return results;
}

export type Outcome<T> = { ok: true; value: T } | { ok: false; error: LuaError };

/**
 * Runs `body` and catches its error, which then carries a traceback. Never catch a Lua error in
 * another way. `handler` is as for `xpcall`: it sees the stack of the error, and replaces its value.
 */
export function protect<T>(body: () => T, handler?: Value): Outcome<T> {
  const depth = stack.depth;
  try {
    return { ok: true, value: body() };
  } catch (thrown) {
    const explain = (raised: LuaError): LuaError => withTraceback(raised, handler);
    let error = explain(toLuaError(thrown));
    const height = depth - stack.base;
    if (hasClosingAbove(height)) error = closeAboveNow(height, error, explain)!;
    stack.depth = depth;
    return { ok: false, error };
  }
}

function withTraceback(raised: LuaError, handler: Value): LuaError {
  const trace = raised.traceback ?? traceback(isFromCallee(raised) ? 0 : 1);
  const error = handler === undefined
    ? raised
    : new LuaError(handleError(handler, raised), raised.cause);
  error.traceback = trace;
  return error;
}

/** Whether a TypeScript function raised `error`. It has no frame, yet counts as a level. */
function isFromCallee(error: LuaError): boolean {
  return argumentCount() !== Infinity && !(error instanceof NotCallable);
}

/** Runs an error handler on top of the stack that the error left. */
export function handleError(handler: Value, error: LuaError): Value {
  try {
    if (typeof handler === "function") {
      return first(isFromCallee(error) ? call(handler, error.value) : handler(error.value));
    }
  } catch (thrown) {
    toLuaError(thrown);
  }
  return "error in error handling";
}
