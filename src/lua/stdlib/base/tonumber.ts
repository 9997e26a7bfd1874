/** Lua's `tonumber`. */
import { argumentError, checkAny, checkInteger, checkString, typeError } from "../../arguments.ts";
import { toNumeric } from "../../values/conversions.ts";
import { type LuaInteger, wrapInteger } from "../../values/numeric.ts";
import { currentVersion } from "../../state.ts";
import type { Results, Value } from "../../values/values.ts";

const WRITTEN = /^[ \t-\r]*([-+]?)([\da-z]+)[ \t-\r]*$/i;
const MAX_UNSIGNED = 2n ** 64n - 1n;
const NO_DIGIT = 36;

function digitOf(code: number): number {
  if (code >= 0x30 && code <= 0x39) return code - 0x30;
  const letter = (code | 0x20) - 0x61;
  return letter >= 0 && letter < 26 ? letter + 10 : NO_DIGIT;
}

/** The value of bare digits, if a double holds it exactly. */
function readDigits(text: string, base: number): number | undefined {
  let n = 0;
  for (let at = 0; at < text.length; at++) {
    const digit = digitOf(text.charCodeAt(at));
    if (digit >= base) return undefined;
    n = n * base + digit;
  }
  return text.length > 0 && n <= Number.MAX_SAFE_INTEGER ? n : undefined;
}

/** From 5.3 on it wraps round. Before, it is C's `strtoul`, which stops at the greatest value. */
function readInteger(text: string, base: number, hasIntegers: boolean): LuaInteger | undefined {
  const [, sign, written] = WRITTEN.exec(hasIntegers ? text : text.split("\0", 1)[0]!) ?? [];
  if (written === undefined) return undefined;
  let n = 0n;
  for (const char of base === 16 && !hasIntegers ? written.replace(/^0x(?=.)/i, "") : written) {
    const digit = digitOf(char.charCodeAt(0));
    if (digit >= base) return undefined;
    if (n <= MAX_UNSIGNED) n = n * BigInt(base) + BigInt(digit);
    if (hasIntegers) n &= MAX_UNSIGNED;
  }
  if (hasIntegers) return wrapInteger(sign === "-" ? -n : n);
  return Number(n > MAX_UNSIGNED ? MAX_UNSIGNED : sign === "-" ? BigInt.asUintN(64, -n) : n);
}

export function tonumber(value: Value, radix: Value): Results {
  if (radix === undefined) return toNumeric(checkAny(value, 1));
  const { hasIntegers } = currentVersion();
  const base = checkInteger(radix, 2);
  if (base === 10 && !hasIntegers) return toNumeric(checkAny(value, 1));
  if (hasIntegers && typeof value !== "string") throw typeError(value, 1, "string");
  const text = checkString(value, 1);
  if (base < 2 || base > 36) throw argumentError(2, "base out of range");
  return readDigits(text, base) ?? readInteger(text, base, hasIntegers);
}
