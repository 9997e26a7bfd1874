/** Lua's conversions between its own types. */
import { currentVersion } from "../state.ts";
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
import type { Value } from "./values.ts";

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
