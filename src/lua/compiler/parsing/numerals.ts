/** Carries a chunk's numbers through fengari, which has room for nothing but a double. */
import { onNumbers } from "../../runtime/operators/integers.ts";
import { Op } from "../../runtime/prototype.ts";
import { type LuaNumber, WholeFloat } from "../../values/numeric.ts";

export interface Numerals {
  /** The double that fengari gets for a number. */
  encode(n: LuaNumber): number;
  decode(code: number): LuaNumber;
  /** Applies the operator with this code of `lua.h`. NaN leaves it to be done when the code runs. */
  fold(operator: number, a: number, b: number): number;
}

/** Without integers, a number stands for itself. */
export const DOUBLES: Numerals = {
  encode: (n) => n as number,
  decode: (code) => code,
  fold(operator, a, b): number {
    const op: Op = Op.ADD + operator;
    if (op === Op.ADD || op === Op.SUB) return op === Op.ADD ? a + b : a - b;
    if (op === Op.MUL || op === Op.DIV) return op === Op.MUL ? a * b : a / b;
    return op === Op.UNM ? -a : NaN;
  },
};

/**
 * With integers, fengari gets a number's place in a list. Place 0 is unused: fengari never folds to
 * 0.
 */
export class NumeralList implements Numerals {
  private readonly numbers: LuaNumber[] = [0];
  private readonly codes = new Map<number | bigint | string, number>();

  encode(n: LuaNumber): number {
    const key = n instanceof WholeFloat ? String(n.value) : n;
    if (!this.codes.has(key)) this.codes.set(key, this.numbers.push(n) - 1);
    return this.codes.get(key)!;
  }

  decode(code: number): LuaNumber {
    return this.numbers[code]!;
  }

  fold(operator: number, a: number, b: number): number {
    const op: Op = Op.ADD + operator;
    const left = this.decode(a);
    const result = onNumbers(op, left, op >= Op.UNM ? left : this.decode(b));
    if (result === undefined || result !== result) return NaN;
    // As in C, a float zero is not folded, since 0.0 and -0.0 would become one constant.
    return result instanceof WholeFloat && result.value === 0 ? NaN : this.encode(result);
  }
}
