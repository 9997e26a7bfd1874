/** Lua's arithmetic and bitwise operators, on any values, where every number is a double. */
import { runtimeError } from "../../errors.ts";
import { toNumber } from "../../values/conversions.ts";
import { first, type Value } from "../../values/values.ts";
import { callable } from "../calls/callable.ts";
import { Op } from "../prototype.ts";
import { metamethod } from "../tables/metatables.ts";
import { isBitwise, power } from "./integers.ts";
import { markPosition, operandError } from "./operand_errors.ts";

type Operator = readonly [event: string, apply: (a: number, b: number) => number];

export function modulo(a: number, b: number): number {
  if ((a | 0) === a && (b | 0) === b && a > 0 && b > 0) return a % b;
  return a - Math.floor(a / b) * b;
}

const MAX_EXACT = 2 ** 53;

function toInteger(n: number): bigint {
  if (!Number.isInteger(n)) throw runtimeError("number has no integer representation");
  if (Math.abs(n) > MAX_EXACT) throw runtimeError("bitwise operand does not fit in 53 bits");
  return BigInt(n);
}

/** Lua 5.3's result, from 64-bit integers, provided that a double holds it exactly. */
function in64Bits(a: number, b: number, apply: (a: bigint, b: bigint) => bigint): number {
  const result = BigInt.asIntN(64, apply(toInteger(a), toInteger(b)));
  if (result > MAX_EXACT || result < -MAX_EXACT) {
    throw runtimeError("bitwise result does not fit in 53 bits");
  }
  return Number(result);
}

function logical(
  narrow: (a: number, b: number) => number,
  wide: (a: bigint, b: bigint) => bigint,
): Operator[1] {
  return (a, b) => {
    if ((a | 0) === a && (b | 0) === b) return narrow(a, b);
    return a >>> 0 === a && b >>> 0 === b ? narrow(a, b) >>> 0 : in64Bits(a, b, wide);
  };
}

function shiftLeft(a: number, count: number): number {
  if (a >>> 0 === a && (count | 0) === count && count > -32 && count <= 21) {
    return count < 0 ? a >>> -count : Math.abs(a) * (1 << count);
  }
  return in64Bits(a, count, (a, n) => n <= -64n || n >= 64n ? 0n : BigInt.asUintN(64, a) << n);
}

const OPERATORS: Readonly<Partial<Record<Op, Operator>>> = {
  [Op.ADD]: ["__add", (a, b) => a + b],
  [Op.SUB]: ["__sub", (a, b) => a - b],
  [Op.MUL]: ["__mul", (a, b) => a * b],
  [Op.DIV]: ["__div", (a, b) => a / b],
  [Op.MOD]: ["__mod", modulo],
  [Op.POW]: ["__pow", power],
  [Op.IDIV]: ["__idiv", (a, b) => Math.floor(a / b)],
  [Op.UNM]: ["__unm", (a) => -a],
  [Op.BAND]: ["__band", logical((a, b) => a & b, (a, b) => a & b)],
  [Op.BOR]: ["__bor", logical((a, b) => a | b, (a, b) => a | b)],
  [Op.BXOR]: ["__bxor", logical((a, b) => a ^ b, (a, b) => a ^ b)],
  [Op.SHL]: ["__shl", shiftLeft],
  [Op.SHR]: ["__shr", (a, count) => shiftLeft(a, -count)],
  [Op.BNOT]: ["__bnot", (a) => (a | 0) === a ? ~a : in64Bits(a, a, (a) => ~a)],
};

/** Applies an operator. A unary one is given its operand twice, as its metamethod is. */
export function arithmetic(op: Op, a: Value, b: Value, pc: number): Value {
  markPosition(pc);
  const [event, apply] = OPERATORS[op]!;
  const left = toNumber(a);
  const right = toNumber(b);
  if (left !== undefined && right !== undefined) return apply(left, right);
  const handler = metamethod(a, event) ?? metamethod(b, event);
  if (handler !== undefined) return first(callable(handler)(a, b));
  const action = isBitwise(op) ? "perform bitwise operation on" : "perform arithmetic on";
  throw left === undefined
    ? operandError(action, a, ({ B }) => B)
    : operandError(action, b, ({ C }) => C);
}

/** One of the three values that control a numeric `for`. */
export function loopNumber(value: Value, what: string): number {
  const n = toNumber(value);
  if (n === undefined) throw runtimeError(`'for' ${what} must be a number`);
  return n;
}
