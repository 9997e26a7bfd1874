/** Numbers to text and back, with the results of C's `printf` and `strtod`. */

const LUA_PRECISION = 14;
const ZERO = 0x30;

/** Lua's `tostring` for a number: `%.14g`. */
export function formatNumber(n: number): string {
  if ((n | 0) === n) return n !== 0 || 1 / n > 0 ? "" + n : "-0";
  // 0/0, the usual source of NaN, has its sign bit set on x86, and V8 does not keep the sign.
  if (n !== n) return "-nan";
  const size = Math.abs(n);
  // Most numbers have a few decimals at most, and V8 finds their shortest form quickly.
  if (size >= 1e-4 && size < 1e14 && Math.round(size * 1e6) / 1e6 === size) {
    const shortest = "" + n;
    if (shortest.length <= LUA_PRECISION) return shortest;
  }
  return (n < 0 ? "-" : "") + (size === Infinity ? "inf" : formatGeneral(size, LUA_PRECISION));
}

/** Those that a double holds exactly. */
const POWERS_OF_TEN = [
  ...[1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11],
  ...[1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22],
];
/** Below this, a product is off by less than the margin that `scaledDigits` keeps from a tie. */
const MAX_SCALED = 1e14;
const TIE_MARGIN = 0.01;
/** V8 writes integers below this quickly. */
const SMALL = 1e9;

/**
 * The digits of `size` * 10^`power`, rounded to a whole number, unless the arithmetic of doubles
 * leaves any doubt. It seldom does, and is several times quicker than `toFixed` or `toExponential`.
 */
export function scaledDigits(size: number, power: number): string | undefined {
  const scale = POWERS_OF_TEN[Math.abs(power)] ?? NaN;
  const scaled = power < 0 ? size / scale : size * scale;
  const rounded = Math.round(scaled);
  if (!(scaled < MAX_SCALED && Math.abs(scaled - rounded) < 0.5 - TIE_MARGIN)) return undefined;
  if (rounded < SMALL) return "" + (rounded | 0);
  const high = rounded / SMALL | 0;
  return high + ("" + (rounded - high * SMALL + SMALL | 0)).slice(1);
}

/** The first `count` significant digits of a finite `size` >= 0, and the power of the first. */
export function significantDigits(size: number, count: number): [digits: string, exponent: number] {
  const logarithm = Math.log10(size);
  const estimate = Math.floor(logarithm);
  const quick = scaledDigits(size, count - 1 - estimate);
  // Beside a power of ten, the rounded logarithm could be on the wrong side of it.
  if (quick?.length === count && logarithm - estimate > 1e-9) {
    return [quick, estimate];
  }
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
  const last = digits.charCodeAt(digits.length - 1) - ZERO;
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
  let kept = digits.length;
  while (!keepZeros && kept > point && digits[kept - 1] === "0") kept--;
  let mantissa = point > 0 ? digits.slice(0, point) : "0";
  if (point <= 0) mantissa += `.${"0".repeat(-point)}${digits.slice(0, kept)}`;
  else if (kept > point || keepZeros) mantissa += `.${digits.slice(point, kept)}`;
  return scientific ? mantissa + exponentSuffix(exponent) : mantissa;
}

const DECIMAL = /^[ \t-\r]*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?[ \t-\r]*$/i;
const HEXADECIMAL =
  /^[ \t-\r]*([-+]?)0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([-+]?\d+))?[ \t-\r]*$/i;
const NOT_FINITE = /^[ \t-\r]*([-+]?)(?:(inf|infinity)|nan(?:\(\w*\))?)[ \t-\r]*$/i;

const MANTISSA_BITS = 53;
const MIN_EXPONENT = -1074;

/** `mantissa` * 2^`exponent`, rounded once, and to even at a tie. */
function nearestDouble(mantissa: bigint, exponent: number): number {
  const bits = mantissa.toString(2).length;
  const dropped = Math.max(bits - MANTISSA_BITS, MIN_EXPONENT - exponent, 0);
  if (mantissa === 0n || dropped > bits) return 0;
  const unit = 1n << BigInt(dropped);
  const [kept, twiceRest] = [mantissa / unit, mantissa % unit * 2n];
  const roundsUp = twiceRest > unit || (twiceRest === unit && kept % 2n === 1n);
  return Number(roundsUp ? kept + 1n : kept) * 2 ** (exponent + dropped);
}

/** The number that Lua reads from `text`, if any. */
export function parseNumber(text: string): number | undefined {
  if (DECIMAL.test(text)) return Number(text);
  const hex = HEXADECIMAL.exec(text);
  if (hex !== null) {
    const [, sign, whole = "", fraction = "", power = "0"] = hex;
    const size = nearestDouble(
      BigInt(`0x${whole}${fraction}`),
      Number(power) - 4 * fraction.length,
    );
    return sign === "-" ? -size : size;
  }
  const special = NOT_FINITE.exec(text);
  if (special !== null) return !special[2] ? NaN : special[1] === "-" ? -Infinity : Infinity;
  // C stops reading at a NUL byte.
  const end = text.indexOf("\0");
  return end > 0 ? parseNumber(text.slice(0, end)) : undefined;
}
