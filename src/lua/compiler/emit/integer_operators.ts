/**
 * Code for the operators of Lua 5.3 and 5.4. It deals in place with small integers, and with floats
 * that are not whole. `numeric.ts` explains why the rest needs the runtime.
 */
import { FIRST_CONSTANT, type Instruction, Op } from "../../runtime/prototype.ts";
import { WholeFloat } from "../../values/numeric.ts";
import type { Context } from "./context.ts";

interface Operand {
  /** As a JavaScript number, once `isNumber` holds. */
  readonly number: string;
  /** Conditions, each of which is empty if it is known to hold. */
  readonly isNumber: string;
  readonly isInt32: string;
  readonly constant: number | undefined;
  readonly isFloat: boolean;
}

const SYMBOLS: Readonly<Partial<Record<Op, string>>> = {
  [Op.ADD]: "+",
  [Op.SUB]: "-",
  [Op.MUL]: "*",
  [Op.DIV]: "/",
  [Op.BAND]: "&",
  [Op.BOR]: "|",
  [Op.BXOR]: "^",
};

/** Nothing for a constant that only the runtime can deal with. */
function operandAt(context: Context, operand: number): Operand | undefined {
  if (operand < FIRST_CONSTANT) {
    const name = context.at(operand);
    const tests = { isNumber: `typeof ${name} === "number"`, isInt32: `(${name} | 0) === ${name}` };
    return { number: name, ...tests, constant: undefined, isFloat: false };
  }
  const value = context.constantAt(operand);
  const constant = value instanceof WholeFloat ? value.value : value;
  if (typeof constant !== "number") return undefined;
  const isFloat = value instanceof WholeFloat || !Number.isSafeInteger(constant);
  const isInt32 = !isFloat && (constant | 0) === constant ? "" : "false";
  return { number: `(${constant})`, isNumber: "", isInt32, constant, isFloat };
}

function all(...conditions: string[]): string {
  return [...new Set(conditions)].filter((condition) => condition !== "").join(" && ") || "true";
}

/** The condition under which the operator can be done in place, and its result then. */
function inPlace(
  op: Op,
  left: Operand,
  right: Operand,
): [when: string, result: string] | undefined {
  const [a, b] = [left.number, right.number];
  const numbers = all(left.isNumber, right.isNumber);
  const small = all(left.isInt32, right.isInt32);
  const asFloat = (result: string): [string, string] => [
    numbers,
    `floor(t = ${result}) !== t ? t : boxIfWhole(t)`,
  ];
  const plain = `${a} ${SYMBOLS[op]} ${b}`;
  const hasFloat = left.isFloat || right.isFloat;
  switch (op) {
    case Op.DIV:
      return asFloat(plain);
    case Op.POW:
      return asFloat(`power(${a}, ${b})`);
    case Op.ADD:
    case Op.SUB:
    case Op.MUL: {
      if (hasFloat) return asFloat(plain);
      // Adding 0 turns JavaScript's -0 into the integer.
      const result = op === Op.MUL ? `${plain} + 0` : plain;
      const isRight = `((t = ${result}) | 0) === t && ${small} || floor(t) !== t ||
        areSafeIntegers(t, ${a}, ${b})`;
      return [`${numbers} && (${isRight})`, "t"];
    }
    case Op.UNM:
      return [numbers, `0 - ${a}`];
    case Op.MOD:
    case Op.IDIV:
      return [
        `${numbers} && ${small} && ${a} >= 0 && ${b} > 0`,
        op === Op.MOD ? `${a} % ${b}` : `${a} / ${b} | 0`,
      ];
    case Op.BAND:
      if (!hasFloat && right.constant === 0xffff_ffff) {
        return [`${numbers} && isSafeInteger(${a})`, `${a} >>> 0`];
      }
      return [`${numbers} && ${small}`, plain];
    case Op.BOR:
    case Op.BXOR:
      return [`${numbers} && ${small}`, plain];
    case Op.SHR:
      return [
        `${numbers} && ${a} >>> 0 === ${a} && (${b} & 31) === ${b}`,
        `${a} >>> ${b}`,
      ];
    default:
      return undefined;
  }
}

export function arithmeticWithIntegers(context: Context, { opcode, B, C }: Instruction): string {
  const second = opcode === Op.UNM || opcode === Op.BNOT ? B : C;
  const slow = `operate(${opcode}, ${context.at(B)}, ${context.at(second)}, ${context.site})`;
  const [left, right] = [operandAt(context, B), operandAt(context, second)];
  // A constant is negated here only if it is a float zero, which is not folded.
  const isFloatZero = opcode === Op.UNM && left?.isFloat;
  const fast = left && right && !isFloatZero ? inPlace(opcode, left, right) : undefined;
  return fast === undefined ? slow : `${fast[0]} ? ${fast[1]} : ${slow}`;
}

export function comparisonWithIntegers(context: Context, { opcode, B, C }: Instruction): string {
  const [a, b] = [context.at(B), context.at(C)];
  const [left, right] = [operandAt(context, B), operandAt(context, C)];
  if (opcode !== Op.EQ) {
    const slow = `${opcode === Op.LT ? "lessThan" : "lessOrEqual"}(${a}, ${b}, ${context.site})`;
    if (left === undefined || right === undefined) return slow;
    const fast = `${left.number} ${opcode === Op.LT ? "<" : "<="} ${right.number}`;
    return `${all(left.isNumber, right.isNumber)} ? ${fast} : ${slow}`;
  }
  if (B < FIRST_CONSTANT && C < FIRST_CONSTANT) {
    const isWrapped = (name: string): string =>
      `typeof ${name} === "object" || typeof ${name} === "bigint"`;
    return `${a} === ${b} ||
      (${isWrapped(a)} || ${isWrapped(b)}) && equals(${a}, ${b}, ${context.site})`;
  }
  const [constant, other] = C >= FIRST_CONSTANT ? [C, a] : [B, b];
  const known = operandAt(context, constant);
  if (known === undefined && typeof context.constantAt(constant) !== "bigint") {
    return `${a} === ${b}`;
  }
  if (known === undefined || Math.abs(known.constant!) >= 2 ** 53) return `rawEquals(${a}, ${b})`;
  return `${other} === ${known.number} || typeof ${other} === "object" && rawEquals(${a}, ${b})`;
}
