/** The `math` library of Lua 5.1 and of the mixed dialect, where every number is a double. */
import { checkAny, checkInteger, checkNumber, optNumber } from "../../arguments.ts";
import { power } from "../../runtime/operators/integers.ts";
import type { LuaFunction, Results, Value } from "../../values/values.ts";
import type { LuaVersion } from "../../version.ts";
import { checkInt, type Fields } from "../by_version.ts";
import { logarithm, splitExponent, timesPowerOfTwo } from "./floats.ts";
import { randomOf51, seedOf51 } from "./random.ts";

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

/** What the mixed dialect takes from Lua 5.3. */
function additions(): Fields {
  return {
    atan: (y, x) => Math.atan2(checkNumber(y, 1), optNumber(x, 2) ?? 1),
    log: (x, base) => logarithm(checkNumber(x, 1), optNumber(base, 2)),
    tointeger: (value) => isInteger(checkAny(value, 1)) ? value : undefined,
    type,
    ult,
  };
}

export function mathOfDoubles({ isMixed }: LuaVersion): Fields {
  return {
    abs: (x) => Math.abs(checkNumber(x, 1)),
    acos: unary(Math.acos),
    asin: unary(Math.asin),
    atan: unary(Math.atan),
    atan2: (y, x) => Math.atan2(checkNumber(y, 1), checkNumber(x, 2)),
    ceil: (x) => Math.ceil(checkNumber(x, 1)),
    cos: (x) => Math.cos(checkNumber(x, 1)),
    cosh: unary(Math.cosh),
    deg: (x) => checkNumber(x, 1) / RADIANS_PER_DEGREE,
    exp: (x) => Math.exp(checkNumber(x, 1)),
    floor: (x) => Math.floor(checkNumber(x, 1)),
    fmod,
    frexp: (x) => splitExponent(checkNumber(x, 1)),
    huge: Infinity,
    ldexp: (x, exponent) => timesPowerOfTwo(checkNumber(x, 1), checkInt(exponent, 2)),
    log: unary(Math.log),
    log10: unary(Math.log10),
    max,
    min,
    mod: fmod,
    modf,
    pi: Math.PI,
    pow: (base, exponent) => power(checkNumber(base, 1), checkNumber(exponent, 2)),
    rad: (x) => checkNumber(x, 1) * RADIANS_PER_DEGREE,
    random: randomOf51,
    randomseed: seedOf51,
    sin: (x) => Math.sin(checkNumber(x, 1)),
    sinh: unary(Math.sinh),
    sqrt: (x) => Math.sqrt(checkNumber(x, 1)),
    tan: unary(Math.tan),
    tanh: unary(Math.tanh),
    ...(isMixed ? additions() : {}),
  };
}
