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
/** Looked up, since `2 ** n` is slow. */
const POWERS_OF_TWO = Float64Array.from({ length: 64 }, (_, n) => 2 ** n);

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

/** JavaScript's bitwise operators see only the low 32 bits, so the rest is done apart. */
function joinHalves(high: number, low: number): number {
  return high * TWO_TO_32 + (low >>> 0);
}

function highHalf(n: number): number {
  return Math.floor(n / TWO_TO_32);
}

function shiftLeft(a: number, count: number): number {
  if (count <= -64 || count >= 64) return 0;
  if (count >= 0) return a * POWERS_OF_TWO[count]!;
  return a >= 0 ? Math.floor(a / POWERS_OF_TWO[-count]!) : NaN;
}

/** The result if it is a safe integer. Anything else means that 64 bits are needed. */
function onSafeIntegers(op: Op, a: number, b: number): number {
  switch (op) {
    case Op.MOD:
      return a >= 0 && b > 0 ? a - Math.floor(a / b) * b : onFloats(op, a, b);
    case Op.BAND:
      return joinHalves(highHalf(a) & highHalf(b), a & b);
    case Op.BOR:
      return joinHalves(highHalf(a) | highHalf(b), a | b);
    case Op.BXOR:
      return joinHalves(highHalf(a) ^ highHalf(b), a ^ b);
    case Op.SHL:
      return shiftLeft(a, b);
    case Op.SHR:
      return shiftLeft(a, -b);
    case Op.BNOT:
      return -a - 1;
    default:
      return onFloats(op, a, b);
  }
}

function shiftWide(a: bigint, count: bigint): bigint {
  return count <= -64n || count >= 64n ? 0n : BigInt.asUintN(64, a) << count;
}

function onWideIntegers(op: Op, a: bigint, b: bigint): bigint {
  switch (op) {
    case Op.ADD:
      return BigInt.asIntN(64, a + b);
    case Op.SUB:
      return BigInt.asIntN(64, a - b);
    case Op.MUL:
      return BigInt.asIntN(64, a * b);
    case Op.BAND:
      return a & b;
    case Op.BOR:
      return a | b;
    case Op.BXOR:
      return a ^ b;
    case Op.SHL:
      return shiftWide(a, b);
    case Op.SHR:
      return shiftWide(a, -b);
    case Op.BNOT:
      return ~a;
    case Op.UNM:
      return -a;
    default: {
      const rest = a % b;
      const roundsDown = rest !== 0n && rest < 0n !== b < 0n;
      if (op === Op.MOD) return roundsDown ? rest + b : rest;
      return roundsDown ? a / b - 1n : a / b;
    }
  }
}

function onIntegers(op: Op, a: LuaInteger, b: LuaInteger): LuaInteger | undefined {
  if (b === 0 && (op === Op.MOD || op === Op.IDIV)) return undefined;
  if (typeof a === "number" && typeof b === "number") {
    const result = onSafeIntegers(op, a, b);
    // Adding 0 turns JavaScript's -0 into the integer.
    if (isSafeInteger(result)) return result + 0;
  }
  return wrapInteger(onWideIntegers(op, BigInt(a), BigInt(b)));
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
