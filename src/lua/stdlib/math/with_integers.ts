/** The `math` library of Lua 5.3 and 5.4, with the functions that Debian keeps from 5.2. */
import {
  argumentError,
  checkAny,
  checkInteger64,
  checkNumber,
  optNumber,
} from "../../arguments.ts";
import { toInteger } from "../../values/conversions.ts";
import {
  boxIfWhole,
  exactInteger,
  isInteger,
  isNumber,
  type LuaInteger,
  MAX_INTEGER,
  MIN_INTEGER,
  wrapInteger,
} from "../../values/numeric.ts";
import { power } from "../../runtime/operators/integers.ts";
import { lessThan } from "../../runtime/operators/operators.ts";
import type { LuaFunction, Results, Value } from "../../values/values.ts";
import type { LuaVersion } from "../../version.ts";
import type { Fields } from "../by_version.ts";
import { logarithm, splitExponent, timesPowerOfTwo } from "./floats.ts";
import { randomOf53, randomOf54, seedOf53, seedOf54 } from "./random.ts";

function unary(apply: (x: number) => number): LuaFunction {
  return (x) => boxIfWhole(apply(checkNumber(x, 1)));
}

/** A whole float as an integer, if one can hold it. */
function integerIfFits(whole: number): LuaInteger {
  return exactInteger(whole) ?? whole;
}

function abs(x: Value): Results {
  if (typeof x === "number") return Math.abs(x);
  if (typeof x === "bigint") return x < 0 ? wrapInteger(-x) : x;
  return boxIfWhole(Math.abs(checkNumber(x, 1)));
}

function atan(y: Value, x: Value): Results {
  return boxIfWhole(Math.atan2(checkNumber(y, 1), optNumber(x, 2) ?? 1));
}

function ceil(x: Value): Results {
  return typeof x === "bigint" ? x : integerIfFits(Math.ceil(checkNumber(x, 1)));
}

function floor(x: Value): Results {
  return typeof x === "bigint" ? x : integerIfFits(Math.floor(checkNumber(x, 1)));
}

function fmod(left: Value, right: Value): Results {
  if (!isInteger(left) || !isInteger(right)) {
    const divisor = checkNumber(right, 2);
    return boxIfWhole(checkNumber(left, 1) % divisor);
  }
  const [a, b] = [left as LuaInteger, right as LuaInteger];
  if (b === 0) throw argumentError(2, "zero");
  if (typeof a === "number" && typeof b === "number") return a % b + 0;
  return wrapInteger(BigInt(a) % BigInt(b));
}

function modf(x: Value): Results {
  if (typeof x === "bigint") return [x, boxIfWhole(0)];
  const n = checkNumber(x, 1);
  const whole = Math.trunc(n);
  return [integerIfFits(whole), boxIfWhole(n === whole ? 0 : n - whole)];
}

function frexp(x: Value): Results {
  const [fraction, exponent] = splitExponent(checkNumber(x, 1));
  return [boxIfWhole(fraction), exponent];
}

function ldexp(x: Value, exponent: Value): Results {
  const n = checkNumber(x, 1);
  // C keeps the low 32 bits.
  const shift = Number(BigInt.asIntN(32, BigInt(checkInteger64(exponent, 2))));
  return boxIfWhole(timesPowerOfTwo(n, shift));
}

function max(...values: Value[]): Results {
  let greatest = checkAny(values[0], 1);
  for (let i = 1; i < values.length; i++) if (lessThan(greatest, values[i])) greatest = values[i];
  return greatest;
}

function min(...values: Value[]): Results {
  let least = checkAny(values[0], 1);
  for (let i = 1; i < values.length; i++) if (lessThan(values[i], least)) least = values[i];
  return least;
}

function type(value: Value): Results {
  if (!isNumber(checkAny(value, 1))) return undefined;
  return isInteger(value) ? "integer" : "float";
}

function ult(left: Value, right: Value): Results {
  const a = checkInteger64(left, 1);
  const b = checkInteger64(right, 2);
  return a < 0 === b < 0 ? a < b : b < 0;
}

export function mathWithIntegers({ number }: LuaVersion): Fields {
  return {
    abs,
    acos: unary(Math.acos),
    asin: unary(Math.asin),
    atan,
    atan2: atan,
    ceil,
    cos: (x) => boxIfWhole(Math.cos(checkNumber(x, 1))),
    cosh: unary(Math.cosh),
    deg: unary((x) => x * (180 / Math.PI)),
    exp: (x) => boxIfWhole(Math.exp(checkNumber(x, 1))),
    floor,
    fmod,
    frexp,
    huge: Infinity,
    ldexp,
    log: (x, base) => boxIfWhole(logarithm(checkNumber(x, 1), optNumber(base, 2))),
    log10: unary(Math.log10),
    max,
    maxinteger: MAX_INTEGER,
    min,
    mininteger: MIN_INTEGER,
    modf,
    pi: Math.PI,
    pow: (base, exponent) => boxIfWhole(power(checkNumber(base, 1), checkNumber(exponent, 2))),
    rad: unary((x) => x * (Math.PI / 180)),
    random: number >= 504 ? randomOf54 : randomOf53,
    randomseed: number >= 504 ? seedOf54 : seedOf53,
    sin: (x) => boxIfWhole(Math.sin(checkNumber(x, 1))),
    sinh: unary(Math.sinh),
    sqrt: (x) => boxIfWhole(Math.sqrt(checkNumber(x, 1))),
    tan: unary(Math.tan),
    tanh: unary(Math.tanh),
    tointeger: (value) => toInteger(checkAny(value, 1)),
    type,
    ult,
  };
}
