/** Lua's conversions between its own types. */
import { runtimeError } from "../errors.ts";
import { formatNumber, parseNumber } from "./number.ts";
import {
  boxIfWhole,
  doubleOf,
  exactInteger,
  isInteger,
  isNumber,
  type LuaInteger,
  type LuaNumber,
  wrapInteger,
} from "./numeric.ts";
import { call } from "../runtime/calls/calls.ts";
import { metamethod, shownType } from "../runtime/tables/metatables.ts";
import { currentVersion } from "../state.ts";
import { first, type Value } from "./values.ts";

const DECIMAL_INTEGER = /^[ \t-\r]*[-+]?\d+[ \t-\r]*$/;
const HEXADECIMAL_INTEGER = /^[ \t-\r]*([-+]?)0x([\da-f]+)[ \t-\r]*$/i;

/** The integer or float that Lua 5.3 and 5.4 read from `text`, if any. */
export function parseNumeral(text: string): LuaNumber | undefined {
  if (DECIMAL_INTEGER.test(text)) {
    const nearest = Number(text);
    if (Number.isSafeInteger(nearest)) return nearest + 0;
    if (Math.abs(nearest) > 2 ** 63) return nearest;
    const exact = BigInt(text);
    return exact === BigInt.asIntN(64, exact) ? exact : nearest;
  }
  const hex = HEXADECIMAL_INTEGER.exec(text);
  if (hex !== null) {
    return wrapInteger(BigInt(`0x${hex[2]!.slice(-16)}`) * (hex[1] === "-" ? -1n : 1n));
  }
  // Unlike 5.1, they refuse "inf", "nan" and whatever holds a NUL byte.
  const n = /n/i.test(text) || text.includes("\0") ? undefined : parseNumber(text);
  return n === undefined ? undefined : boxIfWhole(n);
}

/** A number, or a string that spells one, as an integer or a float. */
export function toNumeric(value: Value): LuaNumber | undefined {
  if (typeof value !== "string") return isNumber(value) ? value : undefined;
  return currentVersion().hasIntegers ? parseNumeral(value) : parseNumber(value);
}

/** A number, or a string that spells one, as the nearest double. */
export function toNumber(value: Value): number | undefined {
  if (typeof value === "number") return value;
  const n = toNumeric(value);
  return n === undefined ? undefined : doubleOf(n);
}

/** A number, or a string that spells one, if an integer of 64 bits has exactly its value. */
export function toInteger(value: Value): LuaInteger | undefined {
  const n = toNumeric(value);
  return n === undefined ? undefined : exactInteger(n);
}

/** A number as the running state prints it. */
export function numberToText(n: LuaNumber): string {
  if (typeof n === "number" && !currentVersion().hasIntegers) return formatNumber(n);
  if (isInteger(n)) return "" + n;
  const text = formatNumber(doubleOf(n));
  return /^-?\d+$/.test(text) ? `${text}.0` : text;
}

/** A string, or a number as a string. */
export function toText(value: Value): string | undefined {
  if (typeof value === "string") return value;
  return isNumber(value) ? numberToText(value) : undefined;
}

const addresses = new WeakMap<object, number>();
let lastAddress = 0x1000_0000;

/** A stand-in for C's pointer: the same for one object, and never reused for another. */
export function addressOf(object: object): string {
  if (!addresses.has(object)) addresses.set(object, lastAddress += 0x40);
  return `0x${addresses.get(object)!.toString(16)}`;
}

/** Lua's `tostring`, which passes on whatever `__tostring` returns. */
export function describeValue(value: Value): Value {
  const handler = metamethod(value, "__tostring");
  if (handler !== undefined) return first(call(handler, value));
  if (isNumber(value)) return numberToText(value);
  if (typeof value === "object" || typeof value === "function") {
    return `${shownType(value)}: ${addressOf(value)}`;
  }
  return String(value ?? "nil");
}

/** Lua's `tostring`, for callers that need a string. */
export function tostring(value: Value): string {
  const text = toText(value) ?? toText(describeValue(value));
  if (text === undefined) throw runtimeError("'__tostring' must return a string");
  return text;
}
