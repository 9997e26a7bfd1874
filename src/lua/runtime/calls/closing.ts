/** Lua 5.4's to-be-closed variables. Each coroutine has a list of those that are in scope. */
import { LuaError, runtimeError, toLuaError } from "../../errors.ts";
import type { Results, Steps, Value } from "../../values/values.ts";
import { localAt } from "../prototype.ts";
import { metamethod } from "../tables/metatables.ts";
import { callable } from "./callable.ts";
import { applyResumable } from "./functions.ts";
import { closures, positions, stack } from "./stack.ts";

export interface Closing {
  readonly value: Value;
  /** Its function's frame, counted from the base of the coroutine. */
  readonly height: number;
}

/** What a `pcall` makes of an error, while the stack is still as the error left it. */
export type Explain = (error: LuaError) => LuaError;

/** Whether `value` is to be closed, which nil and false are not. */
export function markClosing(value: Value, register: number | undefined, pc: number): boolean {
  if (value === undefined || value === false) return false;
  if (metamethod(value, "__close") === undefined) {
    positions[stack.depth] = pc;
    const { prototype } = closures[stack.depth]!;
    const name = register === undefined ? "(for state)" : localAt(prototype, register, pc)?.name;
    throw runtimeError(`variable '${name}' got a non-closable value`);
  }
  stack.closing.push({ value, height: stack.depth - stack.base });
  return true;
}

function takeLatest(): [closer: Value, value: Value] {
  const { value } = stack.closing.pop()!;
  const closer = metamethod(value, "__close");
  if (typeof closer === "function" || metamethod(closer, "__call") !== undefined) {
    return [closer, value];
  }
  const type = closer === undefined
    ? "nil"
    : typeof closer === "object"
    ? closer.type
    : typeof closer;
  throw runtimeError(`attempt to call a ${type} value (metamethod 'close')`);
}

export function closeLatest(error?: LuaError): Results {
  const [closer, value] = takeLatest();
  return callable(closer)(value, error?.value);
}

export function closeLatestResumable(error?: LuaError): Steps {
  const [closer, value] = takeLatest();
  return applyResumable(closer, [value, error?.value]);
}

export function hasClosingAbove(height: number): boolean {
  const { closing } = stack;
  return closing.length > 0 && closing.at(-1)!.height > height;
}

/**
 * Closes what the frames above `height` have left, and gives the error that stands afterwards: a
 * closer's replaces the one before. With `closeLatestResumable` for `close`, a closer may yield.
 */
export function* closeAbove(
  height: number,
  error: LuaError | undefined,
  explain: Explain,
  close: (error?: LuaError) => Iterable<Results, unknown, Results>,
): Generator<Results, LuaError | undefined, Results> {
  while (hasClosingAbove(height)) {
    // The frame of the built-in function that catches stays, as the closers' caller.
    stack.depth = stack.base + height + 1;
    closures[stack.depth] = undefined;
    try {
      yield* close(error);
    } catch (thrown) {
      error = explain(toLuaError(thrown));
    }
  }
  return error;
}

/** `closeAbove`, where nothing can yield. */
export function closeAboveNow(
  height: number,
  error: LuaError | undefined,
  explain: Explain,
): LuaError | undefined {
  const steps = closeAbove(height, error, explain, (error) => (closeLatest(error), []));
  return steps.next().value as LuaError | undefined;
}
