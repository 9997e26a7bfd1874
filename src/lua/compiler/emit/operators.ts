/** Code for operators: numbers are dealt with in place, and the rest by the runtime. */
import { FIRST_CONSTANT, type Instruction, Op } from "../../runtime/prototype.ts";
import { type Context, sequence } from "./context.ts";
import { arithmeticWithIntegers, comparisonWithIntegers } from "./integer_operators.ts";

const ON_NUMBERS: Readonly<Partial<Record<Op, (a: string, b: string) => string>>> = {
  [Op.ADD]: (a, b) => `${a} + ${b}`,
  [Op.SUB]: (a, b) => `${a} - ${b}`,
  [Op.MUL]: (a, b) => `${a} * ${b}`,
  [Op.DIV]: (a, b) => `${a} / ${b}`,
  [Op.MOD]: (a, b) => `modulo(${a}, ${b})`,
  [Op.POW]: (a, b) => `power(${a}, ${b})`,
  [Op.IDIV]: (a, b) => `floor(${a} / ${b})`,
  [Op.UNM]: (a) => `-${a}`,
};

function whenNumbers(context: Context, operands: number[], fast: string, slow: string): string {
  const checks = operands
    .filter((operand) => typeof context.constantAt(operand) !== "number")
    .map((operand) => `typeof ${context.at(operand)} === "number"`);
  return checks.length === 0 ? fast : `${checks.join(" && ")} ? ${fast} : ${slow}`;
}

export function arithmetic(context: Context, instruction: Instruction): string {
  if (context.version.hasIntegers) {
    return context.operation(arithmeticWithIntegers(context, instruction));
  }
  const { opcode, B, C } = instruction;
  const right = opcode === Op.UNM || opcode === Op.BNOT ? B : C;
  const [a, b] = [context.at(B), context.at(right)];
  const slow = `arithmetic(${opcode}, ${a}, ${b}, ${context.pc})`;
  const fast = ON_NUMBERS[opcode]?.(a, b);
  return fast === undefined ? slow : whenNumbers(context, [B, right], fast, slow);
}

export function comparison(context: Context, instruction: Instruction): string {
  if (context.version.hasIntegers) {
    return context.operation(comparisonWithIntegers(context, instruction));
  }
  const { opcode, B, C } = instruction;
  const [a, b] = [context.at(B), context.at(C)];
  if (opcode === Op.EQ) {
    if (B >= FIRST_CONSTANT || C >= FIRST_CONSTANT) return `${a} === ${b}`;
    return `${a} === ${b} || typeof ${a} === "object" && typeof ${b} === "object" && equals(${a}, ${b}, ${context.pc})`;
  }
  const [symbol, general] = opcode === Op.LT ? ["<", "lessThan"] : ["<=", "lessOrEqual"];
  return whenNumbers(
    context,
    [B, C],
    `${a} ${symbol} ${b}`,
    `${general}(${a}, ${b}, ${context.pc})`,
  );
}

/** From the right, as Lua does. */
export function concatenation(context: Context, { A, B, C }: Instruction): string {
  const steps = sequence(B, C - B)
    .map((left) =>
      `t = ${context.operation(`concat(${context.at(left)}, t, ${context.site}, ${left})`)};`
    );
  return `t = ${context.at(C)}; ${steps.reverse().join("")} ${context.at(A)} = t;`;
}

export function isFalsy(value: string): string {
  return `(${value} === undefined || ${value} === false)`;
}
