/** Argument checks for TypeScript functions, with Lua's own messages. Positions start at 1. */
import { toNumber, toNumeric, toText } from "./values/conversions.ts";
import { type LuaError, runtimeError } from "./errors.ts";
import { exactInteger, type LuaInteger, type LuaNumber } from "./values/numeric.ts";
import { shownType } from "./runtime/tables/metatables.ts";
import { argumentCount, stack } from "./runtime/calls/stack.ts";
import { libraryNameOfFrame, nameOfFrame } from "./runtime/debugging/traceback.ts";
import { currentVersion } from "./state.ts";
import { LuaTable } from "./values/table.ts";
import { type LuaFunction, type Value } from "./values/values.ts";

/** "bad argument #2 to 'name' (reason)". The name is the one that the caller used. */
export function argumentError(position: number, reason: string): LuaError {
  const callee = nameOfFrame(stack.depth + 1);
  if (callee?.kind === "method" && --position === 0) {
    return runtimeError(`calling '${callee.name}' on bad self (${reason})`);
  }
  const name = callee?.name ?? libraryNameOfFrame(stack.depth + 1) ?? "?";
  return runtimeError(`bad argument #${position} to '${name}' (${reason})`);
}

export function typeError(value: Value, position: number, expected: string): LuaError {
  const missing = value === undefined && position > argumentCount();
  return argumentError(
    position,
    `${expected} expected, got ${missing ? "no value" : shownType(value)}`,
  );
}

function mismatch(value: Value, position: number, expected: string): never {
  throw typeError(value, position, expected);
}

/** Any value, even nil, but not a missing argument. */
export function checkAny(value: Value, position: number): Value {
  if (value === undefined && position > argumentCount()) {
    throw argumentError(position, "value expected");
  }
  return value;
}

export function checkString(value: Value, position: number): string {
  return typeof value === "string" ? value : toText(value) ?? mismatch(value, position, "string");
}

/** The nearest double, whatever the kind of number. */
export function checkNumber(value: Value, position: number): number {
  return typeof value === "number" ? value : toNumber(value) ?? mismatch(value, position, "number");
}

/** A number that keeps its kind, integer or float. */
export function checkNumeric(value: Value, position: number): LuaNumber {
  return typeof value === "number"
    ? value
    : toNumeric(value) ?? mismatch(value, position, "number");
}

/** `checkInteger64` as the nearest double, which suits counts and positions. */
export function checkInteger(value: Value, position: number): number {
  if (typeof value === "number" && (value | 0) === value) return value | 0;
  return Number(checkInteger64(value, position));
}

/**
 * From 5.3 on, the number must have an integer's exact value. Lua 5.1 drops a fraction and, as C
 * does, takes a number that no integer can hold for the least one.
 */
export function checkInteger64(value: Value, position: number): LuaInteger {
  if (!currentVersion().hasIntegers) {
    const n = checkNumber(value, position);
    return Math.abs(n) < 2 ** 63 ? Math.trunc(n) + 0 : -(2 ** 63);
  }
  const exact = exactInteger(checkNumeric(value, position));
  if (exact !== undefined) return exact;
  throw argumentError(position, "number has no integer representation");
}

export function checkTable(value: Value, position: number): LuaTable {
  return value instanceof LuaTable ? value : mismatch(value, position, "table");
}

export function checkFunction(value: Value, position: number): LuaFunction {
  return typeof value === "function" ? value : mismatch(value, position, "function");
}

export function checkOption<Option extends string>(
  value: Value,
  position: number,
  options: readonly Option[],
): Option {
  const given = checkString(value, position);
  const option = options.find((option) => option === given);
  if (option === undefined) throw argumentError(position, `invalid option '${given}'`);
  return option;
}

export function optString(value: Value, position: number): string | undefined {
  return value === undefined ? undefined : checkString(value, position);
}

export function optNumber(value: Value, position: number): number | undefined {
  return value === undefined ? undefined : checkNumber(value, position);
}

export function optInteger(value: Value, position: number): number | undefined {
  return value === undefined ? undefined : checkInteger(value, position);
}

export function optTable(value: Value, position: number): LuaTable | undefined {
  return value === undefined ? undefined : checkTable(value, position);
}
