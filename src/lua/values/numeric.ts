/**
 * Integers and floats. In the mixed dialect and in 5.1 every number is a JavaScript number. From
 * 5.3 on, each value has exactly one of these forms:
 *
 * - An integer is a JavaScript safe integer, or else a `bigint` of 64 bits.
 * - A float is any other JavaScript number, or a `WholeFloat` if it would pass for an integer.
 */
import { currentVersion } from "../state.ts";
import type { Value } from "./values.ts";

/** A float whose value is a safe integer, such as `1.0` or `-0.0`. Make it with `float`. */
export class WholeFloat {
  constructor(readonly value: number) {}

  get type(): "number" {
    return "number";
  }
}

export type LuaInteger = number | bigint;
export type LuaNumber = number | bigint | WholeFloat;

export const MAX_INTEGER = 0x7fff_ffff_ffff_ffffn;
export const MIN_INTEGER = -0x8000_0000_0000_0000n;

/** `float`, for code that knows that its version has integers. */
export function boxIfWhole(n: number): number | WholeFloat {
  return Number.isSafeInteger(n) ? new WholeFloat(n) : n;
}

/** `integer`, for code that knows that its version has integers. */
export function wrapInteger(n: bigint): LuaInteger {
  const wrapped = BigInt.asIntN(64, n);
  return wrapped >= -0x1f_ffff_ffff_ffffn && wrapped <= 0x1f_ffff_ffff_ffffn
    ? Number(wrapped)
    : wrapped;
}

/** The Lua value of C's `lua_pushnumber(n)` in the running state. */
export function float(n: number): number | WholeFloat {
  return currentVersion().hasIntegers ? boxIfWhole(n) : n;
}

/** The Lua value of a whole number: wrapped to 64 bits, or without integers the nearest double. */
export function integer(n: number | bigint): LuaInteger {
  if (typeof n === "number" && Number.isSafeInteger(n)) return n + 0;
  return currentVersion().hasIntegers ? wrapInteger(BigInt(n)) : Number(n);
}

/** Whether Lua's `type` says "number". */
export function isNumber(value: Value): value is LuaNumber {
  return typeof value === "number" || typeof value === "bigint" || value instanceof WholeFloat;
}

/** Whether 5.3's `math.type` says "integer". Without integers, whether it is a safe integer. */
export function isInteger(value: Value): boolean {
  return typeof value === "bigint" || Number.isSafeInteger(value);
}

/** The nearest double. */
export function doubleOf(n: LuaNumber): number {
  return typeof n === "number" ? n : typeof n === "bigint" ? Number(n) : n.value;
}

/** A form that JavaScript's `<` and `==` compare exactly, whatever the kinds. */
export function unbox(n: LuaNumber): number | bigint {
  return typeof n === "object" ? n.value : n;
}

/** The integer that has exactly this value, if there is one. */
export function exactInteger(n: LuaNumber): LuaInteger | undefined {
  if (typeof n === "bigint") return n;
  if (typeof n === "object") return n.value + 0;
  if (Number.isSafeInteger(n)) return n + 0;
  return Number.isInteger(n) && n >= -(2 ** 63) && n < 2 ** 63 ? BigInt(n) : undefined;
}

/** Lua's `rawequal`. `===` is not enough, since `1` equals `1.0`. */
export function rawEquals(a: Value, b: Value): boolean {
  if (typeof a === typeof b && typeof a !== "object") return a === b;
  return a === b || (isNumber(a) && isNumber(b) && unbox(a) == unbox(b));
}
