/** `pcall` and `xpcall`. Unlike Lua 5.1's, they can be yielded across, and both take arguments. */
import { checkAny } from "../arguments.ts";
import { type LuaError, toLuaError } from "../errors.ts";
import { call, handleError } from "../runtime/calls.ts";
import { callResumable, withResumable } from "../runtime/functions.ts";
import { stack } from "../runtime/stack.ts";
import { isList, type LuaFunction, type Results, type Steps, type Value } from "../values.ts";

type Explain = (error: LuaError) => Value;

const asRaised: Explain = (error) => error.value;

/** A result list with `true` in front. */
export function succeeded(results: Results): Results {
  return isList(results) ? [true, ...results] : [true, results];
}

/** `height` counts from the coroutine's base, which moves each time that it is resumed. */
function failed(thrown: unknown, explain: Explain, height: number): Results {
  const value = explain(toLuaError(thrown));
  stack.depth = stack.base + height;
  return [false, value];
}

function attempt(callee: Value, args: Value[], explain: Explain): Results {
  const height = stack.depth - stack.base;
  try {
    return succeeded(call(callee, ...args));
  } catch (thrown) {
    return failed(thrown, explain, height);
  }
}

function* attemptResumable(callee: Value, args: Value[], explain: Explain): Steps {
  const height = stack.depth - stack.base;
  try {
    return succeeded(yield* callResumable(callee, ...args));
  } catch (thrown) {
    return failed(thrown, explain, height);
  }
}

function explainBy(handler: Value): Explain {
  checkAny(handler, 2);
  return (error) => handleError(handler, error);
}

export const pcall: LuaFunction = withResumable(
  (callee, ...args) => attempt(checkAny(callee, 1), args, asRaised),
  (callee, ...args) => attemptResumable(checkAny(callee, 1), args, asRaised),
);

export const xpcall: LuaFunction = withResumable(
  (callee, handler, ...args) => attempt(callee, args, explainBy(handler)),
  (callee, handler, ...args) => attemptResumable(callee, args, explainBy(handler)),
);
