/** Numbers to text and back, with the results of C's `printf` and `strtod`. */

const LUA_PRECISION = 14;

/** Lua's `tostring` for a number: `%.14g`. */
export function formatNumber(n: number): string {
  if ((n | 0) === n) return n !== 0 || 1 / n > 0 ? "" + n : "-0";
  // 0/0, the usual source of NaN, has its sign bit set on x86, and V8 does not keep the sign.
  if (n !== n) return "-nan";
  const size = Math.abs(n);
  if (size >= 1e-4 && size < 1e14) {
    const shortest = "" + n;
    if (shortest.length <= LUA_PRECISION) return shortest;
  }
  return (n < 0 ? "-" : "") + (size === Infinity ? "inf" : formatGeneral(size, LUA_PRECISION));
}

/** The first `count` significant digits of a finite `size` >= 0, and the power of the first. */
export function significantDigits(size: number, count: number): [digits: string, exponent: number] {
  const text = size.toExponential(count - 1);
  const mark = text.indexOf("e");
  const exponent = Number(text.slice(mark + 1));
  return [roundTieToEven(text[0] + text.slice(2, mark), size, exponent - count + 1), exponent];
}

/**
 * JavaScript rounds an exact tie up, and C to the even digit. Corrects the `digits` that JavaScript
 * gave for `size`, the last of which stands for 10^`power`.
 */
export function roundTieToEven(digits: string, size: number, power: number): string {
  const last = Number(digits.at(-1));
  return last % 2 === 1 && isHalfway(size, power) ? digits.slice(0, -1) + (last - 1) : digits;
}

/** Whether `size` lies exactly between two multiples of 10^`power`. */
function isHalfway(size: number, power: number): boolean {
  const doubled = size * 2 ** (1 - power);
  return doubled % 2 === 1 && (power <= 0 || BigInt(doubled) % 5n ** BigInt(power) === 0n);
}

/** The `e+05` of C's exponential notation. */
export function exponentSuffix(exponent: number): string {
  return (exponent < 0 ? "e-" : "e+") + String(Math.abs(exponent)).padStart(2, "0");
}

/** `%.<precision>g` of a finite `size` >= 0; with `keepZeros`, `%#.<precision>g`. */
export function formatGeneral(size: number, precision: number, keepZeros = false): string {
  const [digits, exponent] = significantDigits(size, precision);
  const scientific = exponent < -4 || exponent >= precision;
  const point = scientific ? 1 : exponent + 1;
  const text = point > 0
    ? `${digits.slice(0, point)}.${digits.slice(point)}`
    : `0.${"0".repeat(-point)}${digits}`;
  const mantissa = keepZeros ? text : text.replace(/\.?0*$/, "");
  return scientific ? mantissa + exponentSuffix(exponent) : mantissa;
}

const DECIMAL = /^[ \t-\r]*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?[ \t-\r]*$/i;
const HEXADECIMAL =
  /^[ \t-\r]*([-+]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([-+]?\d+))?[ \t-\r]*$/i;
const NOT_FINITE = /^[ \t-\r]*([-+]?)(?:(inf|infinity)|nan(?:\(\w*\))?)[ \t-\r]*$/i;

/** The number that Lua reads from `text`, if any. */
export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  const hex = HEXADECIMAL.exec(text);
  if (hex !== null) {
    const [, sign, whole = "", fraction = "", power = "0"] = hex;
    const mantissa = Number(`0x${whole}${fraction}`);
    const size = mantissa === 0 ? 0 : mantissa * 2 ** (Number(power) - 4 * fraction.length);
    return sign === "-" ? -size : size;
  }
  const special = NOT_FINITE.exec(text);
  if (special !== null) return !special[2] ? NaN : special[1] === "-" ? -Infinity : Infinity;
  // C stops reading at a NUL byte.
  const end = text.indexOf("\0");
  return end > 0 ? parseNumber(text.slice(0, end)) : undefined;
}
