/** Lua's `math` library. */
import { checkAny, checkInteger, checkNumber, optNumber } from "../../arguments.ts";
import { power } from "../../runtime/arithmetic.ts";
import type { LuaTable } from "../../table.ts";
import type { LuaFunction, Results, Value } from "../../values.ts";
import { library } from "../library.ts";
import { binaryExponent, timesPowerOfTwo } from "./floats.ts";
import { random, randomseed } from "./random.ts";

const RADIANS_PER_DEGREE = Math.PI / 180;

function unary(apply: (x: number) => number): LuaFunction {
  return (x) => apply(checkNumber(x, 1));
}

function fmod(a: Value, b: Value): Results {
  return checkNumber(a, 1) % checkNumber(b, 2);
}

function modf(x: Value): Results {
  const n = checkNumber(x, 1);
  const whole = Math.trunc(n);
  // A fraction of zero keeps the sign.
  return [whole, n === whole ? 0 * Math.sign(n) : n - whole];
}

function frexp(x: Value): Results {
  const n = checkNumber(x, 1);
  if (n === 0 || !Number.isFinite(n)) return [n, 0];
  const exponent = binaryExponent(Math.abs(n));
  return [timesPowerOfTwo(n, -exponent), exponent];
}

function log(x: Value, radix: Value): Results {
  const n = checkNumber(x, 1);
  const base = optNumber(radix, 2);
  if (base === undefined) return Math.log(n);
  if (base === 2) return Math.log2(n);
  return base === 10 ? Math.log10(n) : Math.log(n) / Math.log(base);
}

function max(...values: Value[]): Results {
  let greatest = checkNumber(values[0], 1);
  for (let i = 1; i < values.length; i++) {
    const n = checkNumber(values[i], i + 1);
    if (n > greatest) greatest = n;
  }
  return greatest;
}

function min(...values: Value[]): Results {
  let least = checkNumber(values[0], 1);
  for (let i = 1; i < values.length; i++) {
    const n = checkNumber(values[i], i + 1);
    if (n < least) least = n;
  }
  return least;
}

/** All numbers are doubles: an "integer" is a whole one that Lua 5.3's integers could hold. */
function isInteger(value: Value): boolean {
  return typeof value === "number" && Number.isInteger(value) && value >= -(2 ** 63) &&
    value < 2 ** 63;
}

function type(value: Value): Results {
  if (typeof checkAny(value, 1) !== "number") return undefined;
  return isInteger(value) ? "integer" : "float";
}

function ult(left: Value, right: Value): Results {
  const a = checkInteger(left, 1);
  const b = checkInteger(right, 2);
  return a < 0 === b < 0 ? a < b : b < 0;
}

export const openMath: () => LuaTable = library({
  abs: (x) => Math.abs(checkNumber(x, 1)),
  acos: unary(Math.acos),
  asin: unary(Math.asin),
  atan: (y, x) => Math.atan2(checkNumber(y, 1), optNumber(x, 2) ?? 1),
  atan2: (y, x) => Math.atan2(checkNumber(y, 1), checkNumber(x, 2)),
  ceil: (x) => Math.ceil(checkNumber(x, 1)),
  cos: unary(Math.cos),
  cosh: unary(Math.cosh),
  deg: (x) => checkNumber(x, 1) / RADIANS_PER_DEGREE,
  exp: unary(Math.exp),
  floor: (x) => Math.floor(checkNumber(x, 1)),
  fmod,
  frexp,
  huge: Infinity,
  ldexp: (x, exponent) => timesPowerOfTwo(checkNumber(x, 1), checkInteger(exponent, 2)),
  log,
  log10: unary(Math.log10),
  max,
  min,
  mod: fmod,
  modf,
  pi: Math.PI,
  pow: (base, exponent) => power(checkNumber(base, 1), checkNumber(exponent, 2)),
  rad: (x) => checkNumber(x, 1) * RADIANS_PER_DEGREE,
  random,
  randomseed,
  sin: unary(Math.sin),
  sinh: unary(Math.sinh),
  sqrt: (x) => Math.sqrt(checkNumber(x, 1)),
  tan: unary(Math.tan),
  tanh: unary(Math.tanh),
  tointeger: (value) => isInteger(checkAny(value, 1)) ? value : undefined,
  type,
  ult,
});
