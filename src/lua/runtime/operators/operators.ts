/** Lua's comparison, concatenation and length operators, metamethods included. */
import { toText } from "../../values/conversions.ts";
import type { LuaError } from "../../errors.ts";
import { isNumber, rawEquals, unbox } from "../../values/numeric.ts";
import { currentVersion } from "../../state.ts";
import { KnownKey } from "../../values/shape.ts";
import { LuaTable } from "../../values/table.ts";
import { typeName, type Value } from "../../values/values.ts";
import { callComparison, callMetamethod } from "../calls/metamethod_calls.ts";
import { metamethod, shownType } from "../tables/metatables.ts";
import { markPosition, NOT_FROM_LUA, operandError, operatorError } from "./operand_errors.ts";

const EQ = new KnownKey("__eq");
const LT = new KnownKey("__lt");
const LE = new KnownKey("__le");
const LEN = new KnownKey("__len");

/** Lua 5.1 compares through a metamethod only values of one type that have the same one. */
function comparer(event: KnownKey, a: Value, b: Value): Value {
  const handler = metamethod(a, event);
  if (currentVersion().number >= 503) return handler ?? metamethod(b, event);
  if (handler === undefined || typeName(a) !== typeName(b)) return undefined;
  return handler === metamethod(b, event) ? handler : undefined;
}

function orderError(a: Value, b: Value, pc: number): LuaError {
  const [left, right] = [shownType(a), shownType(b)];
  const operands = left === right ? `two ${left} values` : `${left} with ${right}`;
  return operatorError(`attempt to compare ${operands}`, pc);
}

export function equals(a: Value, b: Value, pc: number = NOT_FROM_LUA): boolean {
  if (a === b) return true;
  if (isNumber(a)) return rawEquals(a, b);
  if (typeof a !== "object" || typeof b !== "object" || a.type === "thread") return false;
  if (b.type !== a.type || (a.metatable === undefined && b.metatable === undefined)) return false;
  const handler = comparer(EQ, a, b);
  markPosition(pc);
  return handler !== undefined && callComparison(handler, [a, b], pc);
}

export function lessThan(a: Value, b: Value, pc: number = NOT_FROM_LUA): boolean {
  if (typeof a === "number" && typeof b === "number") return a < b;
  if (typeof a === "string" && typeof b === "string") return a < b;
  if (isNumber(a) && isNumber(b)) return unbox(a) < unbox(b);
  markPosition(pc);
  const handler = comparer(LT, a, b);
  if (handler === undefined) throw orderError(a, b, pc);
  return callComparison(handler, [a, b], pc);
}

/** Compiled code has already dealt with two numbers. */
export function lessOrEqual(a: Value, b: Value, pc: number): boolean {
  if (typeof a === "string" && typeof b === "string") return a <= b;
  if (isNumber(a) && isNumber(b)) return unbox(a) <= unbox(b);
  markPosition(pc);
  const atMost = comparer(LE, a, b);
  if (atMost !== undefined) return callComparison(atMost, [a, b], pc);
  const less = comparer(LT, b, a);
  if (less === undefined) throw orderError(a, b, pc);
  return callComparison(less, [b, a], pc, true);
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
  if (handler !== undefined) return callMetamethod(handler, a, b, pc);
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
  const { name, number } = currentVersion();
  const handler = name === "5.1" && value instanceof LuaTable ? undefined : metamethod(value, LEN);
  if (handler !== undefined) {
    return callMetamethod(handler, value, number < 503 ? undefined : value, pc);
  }
  if (value instanceof LuaTable) return value.length();
  if (pc !== NOT_FROM_LUA) throw operandError("get length of", value, ({ B }) => B);
  throw operatorError(`attempt to get length of a ${shownType(value)} value`, pc);
}
