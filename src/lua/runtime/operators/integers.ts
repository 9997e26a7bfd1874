/** The operators of Lua 5.3 and 5.4 on two numbers, each held as `numeric.ts` says. */
import {
  boxIfWhole,
  doubleOf,
  exactInteger,
  isInteger,
  type LuaInteger,
  type LuaNumber,
  wrapInteger,
} from "../../values/numeric.ts";
import { Op } from "../prototype.ts";

const { isSafeInteger } = Number;
const TWO_TO_32 = 2 ** 32;

/** C's `pow`, which differs from JavaScript's where the base is 1 or -1. */
export function power(base: number, exponent: number): number {
  const isOne = base === 1 || (base === -1 && Math.abs(exponent) === Infinity);
  return isOne ? 1 : base ** exponent;
}

function onFloats(op: Op, a: number, b: number): number {
  switch (op) {
    case Op.ADD:
      return a + b;
    case Op.SUB:
      return a - b;
    case Op.MUL:
      return a * b;
    case Op.DIV:
      return a / b;
    case Op.IDIV:
      return Math.floor(a / b);
    case Op.POW:
      return power(a, b);
    case Op.UNM:
      return -a;
    default: {
      const rest = a % b;
      return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
    }
  }
}

/** Takes a `bigint` apart and puts one together, far more quickly than its own operators. */
const wide = new BigInt64Array(1);
const halves = new Int32Array(wide.buffer);

/** Gives the high 32 bits of `n`, and leaves the low ones in `halves[0]`. */
function split(n: LuaInteger): number {
  if (typeof n === "bigint") wide[0] = n;
  else {
    halves[0] = n;
    halves[1] = Math.floor(n / TWO_TO_32);
  }
  return halves[1]!;
}

/** Halves are signed 32-bit numbers, which V8 passes without allocating. */
function join(high: number, low: number): LuaInteger {
  const nearest = high * TWO_TO_32 + (low >>> 0);
  if (isSafeInteger(nearest)) return nearest;
  halves[0] = low;
  halves[1] = high;
  return wide[0]!;
}

/** A negative count shifts to the right, and brings in zeros. */
function shiftLeft(high: number, low: number, count: number): LuaInteger {
  if (count <= -64 || count >= 64) return 0;
  if (count >= 32) return join(low << count - 32, 0);
  if (count > 0) return join(high << count | low >>> 32 - count, low << count);
  if (count <= -32) return join(0, high >>> -count - 32 | 0);
  return count === 0 ? join(high, low) : join(high >>> -count, low >>> -count | high << 32 + count);
}

/** The operators that can work on 32 bits at a time. */
function onHalves(op: Op, a: LuaInteger, b: LuaInteger): LuaInteger {
  const aHigh = split(a);
  const aLow = halves[0]!;
  const bHigh = split(b);
  const bLow = halves[0]!;
  switch (op) {
    case Op.ADD:
      return join(aHigh + bHigh + (aLow >>> 0 > ~bLow >>> 0 ? 1 : 0) | 0, aLow + bLow | 0);
    case Op.SUB:
      return join(aHigh - bHigh - (aLow >>> 0 < bLow >>> 0 ? 1 : 0) | 0, aLow - bLow | 0);
    case Op.BAND:
      return join(aHigh & bHigh, aLow & bLow);
    case Op.BOR:
      return join(aHigh | bHigh, aLow | bLow);
    case Op.BXOR:
      return join(aHigh ^ bHigh, aLow ^ bLow);
    case Op.BNOT:
      return join(~aHigh, ~aLow);
    default: {
      const count = typeof b === "number" ? b : 64;
      return shiftLeft(aHigh, aLow, op === Op.SHL ? count : 0 - count);
    }
  }
}

function onBigInts(op: Op, a: bigint, b: bigint): bigint {
  if (op === Op.MUL) return BigInt.asIntN(64, a * b);
  if (op === Op.UNM) return -a;
  const rest = a % b;
  const roundsDown = rest !== 0n && rest < 0n !== b < 0n;
  if (op === Op.MOD) return roundsDown ? rest + b : rest;
  return roundsDown ? a / b - 1n : a / b;
}

function onIntegers(op: Op, a: LuaInteger, b: LuaInteger): LuaInteger | undefined {
  if (op === Op.ADD || op === Op.SUB || isBitwise(op)) return onHalves(op, a, b);
  if (b === 0 && (op === Op.MOD || op === Op.IDIV)) return undefined;
  if (typeof a === "number" && typeof b === "number") {
    // JavaScript's `%` is slow for numbers beyond 32 bits.
    const isPlainRest = op === Op.MOD && a >= 0 && b > 0;
    const result = isPlainRest ? a - Math.floor(a / b) * b : onFloats(op, a, b);
    // Adding 0 turns JavaScript's -0 into the integer.
    if (isSafeInteger(result)) return result + 0;
  }
  return wrapInteger(onBigInts(op, BigInt(a), BigInt(b)));
}

export function isBitwise(op: Op): boolean {
  return op >= Op.BAND && op !== Op.UNM;
}

/**
 * A unary operator is given its operand twice. Nothing comes of an integer's division by zero, or
 * of a bitwise operand that is no whole number.
 */
export function onNumbers(op: Op, a: LuaNumber, b: LuaNumber): LuaNumber | undefined {
  if (isInteger(a) && isInteger(b) && op !== Op.DIV && op !== Op.POW) {
    return onIntegers(op, a as LuaInteger, b as LuaInteger);
  }
  if (!isBitwise(op)) return boxIfWhole(onFloats(op, doubleOf(a), doubleOf(b)));
  const left = exactInteger(a);
  const right = exactInteger(b);
  return left === undefined || right === undefined ? undefined : onIntegers(op, left, right);
}
