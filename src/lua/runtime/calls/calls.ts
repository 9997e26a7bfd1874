/** Calling Lua values from TypeScript, and catching their errors. */
import { nameOfCallee } from "../../compiler/names.ts";
import { Op } from "../../compiler/prototype.ts";
import { LuaError, NotCallable, toLuaError } from "../../errors.ts";
import { currentVersion } from "../../state.ts";
import { first, type LuaFunction, type Results, type Value } from "../../values/values.ts";
import { closeAboveNow, hasClosingAbove } from "./closing.ts";
import { metamethod } from "../tables/metatables.ts";
import { namedOperandError } from "../operators/operand_errors.ts";
import { argumentCount, levelAt, pushNativeFrame, stack } from "./stack.ts";
import { traceback } from "../debugging/traceback.ts";

/** The `__call` of a value that is not a function. */
export function callHandler(value: Value): LuaFunction {
  const handler = metamethod(value, "__call");
  if (typeof handler === "function") return handler;
  const { number } = currentVersion();
  if (number >= 504 && handler !== undefined) return callable(handler);
  const level = levelAt(1);
  let name;
  if (level?.kind === "lua") {
    const { closure: { prototype }, pc } = level;
    const opcode = prototype.code[pc]?.opcode;
    const isNamed = number >= 504 || opcode === Op.CALL || opcode === Op.TAILCALL;
    if (isNamed) name = nameOfCallee(prototype, pc);
  }
  throw new NotCallable(namedOperandError("call", value, name).value);
}

export function callable(value: Value): LuaFunction {
  if (typeof value === "function") return value;
  const handler = callHandler(value);
  return (...args) => handler(value, ...args);
}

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
