/** `pcall` and `xpcall`, which can be yielded across, and Lua 5.1's, which cannot. */
import { checkAny, checkFunction } from "../../arguments.ts";
import { LuaError, toLuaError } from "../../errors.ts";
import { call, handleError } from "../../runtime/calls/calls.ts";
import {
  closeAbove,
  closeAboveNow,
  closeLatestResumable,
  type Explain,
  hasClosingAbove,
} from "../../runtime/calls/closing.ts";
import { callResumable, withResumable } from "../../runtime/calls/functions.ts";
import { stack } from "../../runtime/calls/stack.ts";
import { currentVersion } from "../../state.ts";
import {
  isList,
  type LuaFunction,
  type Results,
  type Steps,
  type Value,
} from "../../values/values.ts";

const asRaised: Explain = (error) => error;

/** A result list with `true` in front. */
export function succeeded(results: Results): Results {
  return isList(results) ? [true, ...results] : [true, results];
}

/** `height` counts from the coroutine's base, which moves each time that it is resumed. */
function failed({ value }: LuaError, height: number): Results {
  stack.depth = stack.base + height;
  return [false, value];
}

function attempt(callee: Value, args: Value[], explain: Explain): Results {
  const height = stack.depth - stack.base;
  try {
    return succeeded(call(callee, ...args));
  } catch (thrown) {
    const error = explain(toLuaError(thrown));
    return failed(hasClosingAbove(height) ? closeAboveNow(height, error, explain)! : error, height);
  }
}

function* attemptResumable(callee: Value, args: Value[], explain: Explain): Steps {
  const height = stack.depth - stack.base;
  try {
    return succeeded(yield* callResumable(callee, ...args));
  } catch (thrown) {
    const error = explain(toLuaError(thrown));
    return failed((yield* closeAbove(height, error, explain, closeLatestResumable))!, height);
  }
}

function explainBy(handler: Value): Explain {
  if (currentVersion().number < 503) checkAny(handler, 2);
  else checkFunction(handler, 2);
  return (error) => new LuaError(handleError(handler, error));
}

export const pcall: LuaFunction = withResumable(
  (callee, ...args) => attempt(checkAny(callee, 1), args, asRaised),
  (callee, ...args) => attemptResumable(checkAny(callee, 1), args, asRaised),
);

export const xpcall: LuaFunction = withResumable(
  (callee, handler, ...args) => attempt(callee, args, explainBy(handler)),
  (callee, handler, ...args) => attemptResumable(callee, args, explainBy(handler)),
);

export const PROTECTED_CALLS_OF_51: Readonly<Record<string, LuaFunction>> = {
  pcall: (callee, ...args) => attempt(checkAny(callee, 1), args, asRaised),
  xpcall: (callee, handler) => attempt(callee, [], explainBy(handler)),
};
