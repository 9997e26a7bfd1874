/** Lua's comparison, concatenation and length operators, metamethods included. */
import { toText } from "../conversions.ts";
import { type LuaError, runtimeError } from "../errors.ts";
import { isNumber, rawEquals, unbox } from "../numeric.ts";
import { LuaTable } from "../table.ts";
import { first, isTruthy, typeName, type Value } from "../values.ts";
import { callable } from "./calls.ts";
import { metamethod } from "./metatables.ts";
import { markPosition, NOT_FROM_LUA, operandError } from "./operand_errors.ts";

/** Lua 5.1 compares through a metamethod only values of one type that have the same one. */
function compareBy(event: string, a: Value, b: Value): boolean | undefined {
  const handler = metamethod(a, event);
  if (handler === undefined || typeName(a) !== typeName(b)) return undefined;
  return handler === metamethod(b, event) ? isTruthy(first(callable(handler)(a, b))) : undefined;
}

function orderError(a: Value, b: Value): LuaError {
  const [left, right] = [typeName(a), typeName(b)];
  return runtimeError(
    `attempt to compare ${left === right ? `two ${left} values` : `${left} with ${right}`}`,
  );
}

export function equals(a: Value, b: Value, pc: number = NOT_FROM_LUA): boolean {
  if (a === b) return true;
  if (isNumber(a)) return rawEquals(a, b);
  if (typeof a !== "object" || typeof b !== "object" || a.type === "thread") return false;
  if (a.metatable === undefined) return false;
  markPosition(pc);
  return compareBy("__eq", a, b) ?? false;
}

export function lessThan(a: Value, b: Value, pc: number = NOT_FROM_LUA): boolean {
  if (typeof a === "number" && typeof b === "number") return a < b;
  if (typeof a === "string" && typeof b === "string") return a < b;
  if (isNumber(a) && isNumber(b)) return unbox(a) < unbox(b);
  markPosition(pc);
  const less = compareBy("__lt", a, b);
  if (less === undefined) throw orderError(a, b);
  return less;
}

/** Compiled code has already dealt with two numbers. */
export function lessOrEqual(a: Value, b: Value, pc: number): boolean {
  if (typeof a === "string" && typeof b === "string") return a <= b;
  if (isNumber(a) && isNumber(b)) return unbox(a) <= unbox(b);
  markPosition(pc);
  const atMost = compareBy("__le", a, b);
  if (atMost !== undefined) return atMost;
  const greater = compareBy("__lt", b, a);
  if (greater === undefined) throw orderError(a, b);
  return !greater;
}

/** `register` holds `a`, and the next one `b`. */
export function concat(a: Value, b: Value, pc: number, register: number): Value {
  return typeof a === "string" && typeof b === "string" ? a + b : concatOthers(a, b, pc, register);
}

function concatOthers(a: Value, b: Value, pc: number, register: number): Value {
  const left = toText(a);
  const right = toText(b);
  if (left !== undefined && right !== undefined) return left + right;
  markPosition(pc);
  const handler = metamethod(a, "__concat") ?? metamethod(b, "__concat");
  if (handler !== undefined) return first(callable(handler)(a, b));
  throw left === undefined
    ? operandError("concatenate", a, () => register)
    : operandError("concatenate", b, () => register + 1);
}

/** Lua's `#`. */
export function lengthOf(value: Value, pc: number = NOT_FROM_LUA): Value {
  if (typeof value === "string") return value.length;
  if (value instanceof LuaTable && value.metatable === undefined) return value.length();
  return lengthByMetatable(value, pc);
}

function lengthByMetatable(value: Value, pc: number): Value {
  markPosition(pc);
  const handler = metamethod(value, "__len");
  if (handler !== undefined) return first(callable(handler)(value, undefined));
  if (value instanceof LuaTable) return value.length();
  throw operandError("get length of", value, pc === NOT_FROM_LUA ? undefined : ({ B }) => B);
}
