/** The conversions of C's `printf`, each for one value. */
import {
  exponentSuffix,
  formatGeneral,
  roundTieToEven,
  scaledDigits,
  significantDigits,
} from "../../values/number.ts";
import type { LuaInteger } from "../../values/numeric.ts";
import { binaryExponent } from "../math/floats.ts";

/** A `%` directive. */
export interface Directive {
  readonly conversion: string;
  readonly width: number;
  readonly precision: number | undefined;
  /** The flags "-", "0" and "#". */
  readonly leftAligned: boolean;
  readonly zeroPadded: boolean;
  readonly alternate: boolean;
  /** What stands before a number that is not negative: "+", " " or nothing. */
  readonly plus: string;
}

const DEFAULT_PRECISION = 6;
const TWO_TO_63 = 2 ** 63;
const HEX_FRACTION_DIGITS = 13;

export function pad({ width, leftAligned }: Directive, text: string): string {
  if (text.length >= width) return text;
  return leftAligned ? text.padEnd(width) : text.padStart(width);
}

function padNumber(directive: Directive, prefix: string, digits: string, zeros: boolean): string {
  if (!zeros || directive.leftAligned) return pad(directive, prefix + digits);
  return prefix + digits.padStart(directive.width - prefix.length, "0");
}

function padInteger(directive: Directive, prefix: string, digits: string): string {
  return padNumber(
    directive,
    prefix,
    digits,
    directive.zeroPadded && directive.precision === undefined,
  );
}

/** V8 writes only decimal digits quickly. */
function hexadecimalDigits(size: number, alphabet: string): string {
  let digits = "";
  do digits = alphabet[size & 15] + digits; while ((size >>>= 4) !== 0);
  return digits;
}

function unsignedDigits(size: LuaInteger, conversion: string): string {
  if (conversion === "u") return "" + size;
  if (conversion === "o") return size.toString(8);
  if (typeof size === "number" && size >>> 0 === size) {
    return hexadecimalDigits(size, conversion === "x" ? "0123456789abcdef" : "0123456789ABCDEF");
  }
  return conversion === "x" ? size.toString(16) : size.toString(16).toUpperCase();
}

function withPrecision(digits: string, precision: number | undefined): string {
  if (precision === undefined) return digits;
  return (digits === "0" ? "" : digits).padStart(precision, "0");
}

/** `%d` and `%i`, of an integer that fits in 64 bits. */
export function formatSigned(directive: Directive, n: LuaInteger): string {
  const size = n < 0 ? -n : n;
  const digits = "" + (Number.isSafeInteger(size) ? size : BigInt(size));
  return padInteger(
    directive,
    n < 0 ? "-" : directive.plus,
    withPrecision(digits, directive.precision),
  );
}

/** C's cast to 64 unsigned bits, as x86-64 does it. */
function toUnsigned(n: number | bigint): LuaInteger {
  if (typeof n === "bigint") return BigInt.asUintN(64, n);
  if (n > -1 && n <= Number.MAX_SAFE_INTEGER) return Math.trunc(n);
  if (n >= 2 * TWO_TO_63) return 0;
  return BigInt.asUintN(64, BigInt(n > -TWO_TO_63 ? Math.trunc(n) : TWO_TO_63));
}

/** `%o`, `%u`, `%x` and `%X`. */
export function formatUnsigned(directive: Directive, n: number | bigint): string {
  const { conversion, alternate, precision } = directive;
  const size = toUnsigned(n);
  const digits = withPrecision(unsignedDigits(size, conversion), precision);
  if (!alternate || conversion === "u") return padInteger(directive, "", digits);
  if (conversion === "o") return padInteger(directive, "", digits.replace(/^0?/, "0"));
  return padInteger(directive, size > 0 ? `0${conversion}` : "", digits);
}

function fixed(size: number, precision: number): string {
  const digits = scaledDigits(size, precision);
  if (digits !== undefined) {
    if (precision === 0) return digits;
    const point = digits.length - precision;
    if (point <= 0) return `0.${digits.padStart(precision, "0")}`;
    return `${digits.slice(0, point)}.${digits.slice(point)}`;
  }
  if (size >= 1e21) return BigInt(size) + (0).toFixed(precision).slice(1);
  return roundTieToEven(size.toFixed(precision), size, -precision);
}

function withPoint(whole: string, fraction: string, alternate: boolean): string {
  return fraction === "" && !alternate ? whole : `${whole}.${fraction}`;
}

function scientific(size: number, precision: number, alternate: boolean): string {
  const [digits, exponent] = significantDigits(size, precision + 1);
  return withPoint(digits[0]!, digits.slice(1), alternate) + exponentSuffix(exponent);
}

function hexadecimal(size: number, precision: number | undefined, alternate: boolean): string {
  const exponent = size === 0 ? 0 : Math.max(binaryExponent(size) - 1, -1022);
  const kept = Math.min(precision ?? HEX_FRACTION_DIGITS, HEX_FRACTION_DIGITS);
  const scaled = size / 2 ** exponent * 16 ** kept;
  const rounded = scaled % 2 === 0.5 ? Math.floor(scaled) : Math.round(scaled);
  const digits = rounded.toString(16).padStart(kept + 1, "0");
  const fraction = precision === undefined
    ? digits.slice(1).replace(/0+$/, "")
    : digits.slice(1).padEnd(precision, "0");
  return `${withPoint(digits[0]!, fraction, alternate)}p${exponent < 0 ? "" : "+"}${exponent}`;
}

function floatDigits({ conversion, precision, alternate }: Directive, size: number): string {
  const places = precision ?? DEFAULT_PRECISION;
  switch (conversion) {
    case "f":
      return alternate && places === 0 ? `${fixed(size, 0)}.` : fixed(size, places);
    case "e":
    case "E":
      return scientific(size, places, alternate);
    case "g":
    case "G":
      return formatGeneral(size, Math.max(places, 1), alternate);
    default:
      return hexadecimal(size, precision, alternate);
  }
}

/** `%f`, `%e`, `%g` and `%a`, and their capital forms. */
export function formatFloat(directive: Directive, n: number): string {
  const { conversion } = directive;
  // NaN is negative for the reason that `formatNumber` gives.
  let prefix = n > 0 || Object.is(n, 0) ? directive.plus : "-";
  const isFinite = Number.isFinite(n);
  if (isFinite && (conversion === "a" || conversion === "A")) prefix += "0x";
  const digits = isFinite ? floatDigits(directive, Math.abs(n)) : n !== n ? "nan" : "inf";
  const text = padNumber(directive, prefix, digits, directive.zeroPadded && isFinite);
  return conversion < "a" ? text.toUpperCase() : text;
}
