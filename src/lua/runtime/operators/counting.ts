/** The numeric `for` of Lua 5.3 and 5.4, where compiled code cannot simply count. */
import { runtimeError } from "../../errors.ts";
import { currentVersion } from "../../state.ts";
import { toNumeric } from "../../values/conversions.ts";
import {
  boxIfWhole,
  doubleOf,
  isInteger,
  type LuaInteger,
  type LuaNumber,
  unbox,
} from "../../values/numeric.ts";
import type { Value } from "../../values/values.ts";
import { Op } from "../prototype.ts";
import { shownType } from "../tables/metatables.ts";
import { onNumbers } from "./integers.ts";

/** Gives the loop's next value, and nothing after the last. */
export type Counter = () => LuaNumber | undefined;

function loopValue(value: Value, what: string): LuaNumber {
  const n = toNumeric(value);
  if (n !== undefined) return n;
  throw runtimeError(
    currentVersion().number < 504
      ? `'for' ${what} must be a number`
      : `bad 'for' ${what} (number expected, got ${shownType(value)})`,
  );
}

/** The loop stops at the greatest or least integer, where Lua 5.3 would wrap round for ever. */
function countIntegers(start: LuaInteger, limit: number | bigint, step: LuaInteger): Counter {
  let next: LuaInteger | undefined = start;
  return () => {
    const value = next;
    if (value === undefined || (step > 0 ? !(value <= limit) : value < limit)) return undefined;
    next = onNumbers(Op.ADD, value, step) as LuaInteger;
    if (step > 0 ? next < value : next > value) next = undefined;
    return value;
  };
}

function countFloats(start: number, limit: number, step: number): Counter {
  // Lua 5.3 steps back before it starts, which can change the last bit.
  let next = currentVersion().number < 504 ? start - step + step : start;
  return () => {
    const value = next;
    next += step;
    return (step > 0 ? value <= limit : value >= limit) ? boxIfWhole(value) : undefined;
  };
}

export function counterOf(start: Value, limit: Value, step: Value): Counter {
  const refuseZero = (n: LuaNumber): void => {
    if (unbox(n) === 0 && currentVersion().number >= 504) throw runtimeError("'for' step is zero");
  };
  if (isInteger(start) && isInteger(step)) {
    refuseZero(step as LuaInteger);
    return countIntegers(start as LuaInteger, unbox(loopValue(limit, "limit")), step as LuaInteger);
  }
  const last = doubleOf(loopValue(limit, "limit"));
  const stride = doubleOf(loopValue(step, "step"));
  const first = doubleOf(loopValue(start, "initial value"));
  refuseZero(stride);
  return countFloats(first, last, stride);
}

/** Whether a loop counts small integers, which JavaScript's own numbers can do. */
export function countsPlainly(start: Value, limit: Value, step: Value): boolean {
  return typeof start === "number" && (start | 0) === start &&
    typeof step === "number" && (step | 0) === step && step !== 0 &&
    typeof limit === "number" && Math.abs(limit) < 2 ** 52;
}
