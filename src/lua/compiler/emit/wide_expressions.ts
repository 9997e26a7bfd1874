/**
 * Hashes and random generators fill all 64 bits, and each such value is a `bigint` on the heap.
 * Given a whole expression, V8 keeps its steps in registers and allocates only the result.
 */
import { isBitwise } from "../../runtime/operators/integers.ts";
import { FIRST_CONSTANT, localAt, Op } from "../../runtime/prototype.ts";
import { isInteger } from "../../values/numeric.ts";
import type { Context } from "./context.ts";

const SYMBOLS: Readonly<Partial<Record<Op, string>>> = {
  [Op.ADD]: "+",
  [Op.SUB]: "-",
  [Op.MUL]: "*",
  [Op.BAND]: "&",
  [Op.BOR]: "|",
  [Op.BXOR]: "^",
  [Op.SHL]: "<<",
  [Op.SHR]: ">>",
};

/** In instructions. A longer expression is computed in parts, since V8's parser recurses. */
const MAX_STEPS = 50;

/** Adjacent instructions, each of which but the last gives an operand of a later one. */
class Expression {
  start: number;
  readonly code: string;
  readonly inputs = new Set<string>();
  hasBitwiseStep = false;
  hasWideConstant = false;

  constructor(private readonly context: Context, readonly end: number) {
    this.start = end;
    this.code = this.step(end);
  }

  private step(pc: number): string {
    const { opcode, B, C } = this.context.code[pc]!;
    this.start = pc;
    this.hasBitwiseStep ||= isBitwise(opcode);
    // The right operand's instructions are the nearer ones.
    const right = this.operand(C, pc);
    const left = this.operand(B, pc);
    const shifted = opcode === Op.SHR ? `BigInt.asUintN(64, ${left})` : left;
    return `BigInt.asIntN(64, ${shifted} ${SYMBOLS[opcode]} ${right})`;
  }

  private operand(operand: number, pc: number): string {
    const { context, start } = this;
    if (operand >= FIRST_CONSTANT) {
      const constant = context.constantAt(operand);
      this.hasWideConstant ||= typeof constant === "bigint";
      return `(${constant}n)`;
    }
    const isComputedHere = context.code[start - 1]?.A === operand && isStep(context, start - 1) &&
      this.end - start < MAX_STEPS && localAt(context.prototype, operand, pc) === undefined;
    if (isComputedHere) return this.step(start - 1);
    const name = context.variables.register(operand, pc);
    this.inputs.add(name);
    return `(typeof ${name} === "bigint" ? ${name} : BigInt(${name}))`;
  }
}

/** Whether JavaScript's operator on two `bigint`s gives the same bits as the instruction. */
function isStep(context: Context, pc: number): boolean {
  const { opcode, B, C } = context.code[pc]!;
  const fits = (operand: number) =>
    operand < FIRST_CONSTANT || isInteger(context.constantAt(operand));
  if (SYMBOLS[opcode] === undefined || !fits(B) || !fits(C)) return false;
  const count = context.constantAt(C);
  return (opcode !== Op.SHL && opcode !== Op.SHR) ||
    (typeof count === "number" && count >= 0 && count < 64);
}

export class WideExpressions {
  /** By the place of each of its instructions. */
  private readonly expressions = new Map<number, Expression>();

  constructor(private readonly context: Context) {
    if (!context.version.hasIntegers || context.isHookable) return;
    for (let pc = context.code.length - 1; pc > 0; pc--) {
      if (!isStep(context, pc)) continue;
      const expression = new Expression(context, pc);
      const { start, hasBitwiseStep, hasWideConstant } = expression;
      if (start < pc && (hasBitwiseStep || hasWideConstant)) {
        for (let at = start; at <= pc; at++) this.expressions.set(at, expression);
        context.temporaries.add("wide");
      }
      pc = start;
    }
  }

  /**
   * The first step sets `wide` if it can compute the whole, and the last one clears it. So a jump
   * into the middle, as `(a or b << 1) | c` makes, goes on step by step.
   */
  around(statement: string): string {
    const { pc, code } = this.context;
    const expression = this.expressions.get(pc);
    if (expression === undefined) return statement;
    const step = `if (wide === undefined) { ${statement} }`;
    if (pc === expression.end) {
      return `${step} else { ${this.context.at(code[pc]!.A)} = wide; wide = undefined; }`;
    }
    if (pc !== expression.start) return step;
    const names = [...expression.inputs];
    const isWide = (name: string) => `typeof ${name} === "bigint"`;
    const conditions = [
      expression.hasWideConstant ? "true" : names.map(isWide).join(" || ") || "false",
      ...names.map((name) => `${isWide(name)} || isSafeInteger(${name})`),
    ];
    return `if ((${conditions.join(") && (")})) wide = wrapInteger(${expression.code}); ${step}`;
  }
}
