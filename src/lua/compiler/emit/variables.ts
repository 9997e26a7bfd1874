/** Names the JavaScript variable behind each Lua register, upvalue and constant. */
import {
  FIRST_CONSTANT,
  type Local,
  localAt,
  Op,
  type Prototype,
} from "../../runtime/prototype.ts";
import { formatNumber } from "../../values/number.ts";
import { WholeFloat } from "../../values/numeric.ts";
import type { Value } from "../../values/values.ts";

/**
 * Register 3 is `r3`. While it holds a local that a closure captures, it is the cell `c3`, made
 * anew each time that local comes into scope.
 */
export class Variables {
  private readonly captured = new Set<Local>();
  /** `local function f` that uses `f`: its cell must exist before its value does. */
  private readonly recursive = new Set<Local>();
  private readonly boxedConstants = new Set<number>();

  /** Constants that are objects are declared in `shared`. */
  constructor(
    private readonly prototype: Prototype,
    private readonly isObserved: boolean,
    private readonly shared: string[],
  ) {
    prototype.code.forEach(({ opcode, Bx }, pc) => {
      if (opcode !== Op.CLOSURE) return;
      for (const { origin, index } of prototype.children[Bx]!.upvalues) {
        if (origin !== "register") continue;
        const visible = localAt(prototype, index, pc);
        const local = visible ?? localAt(prototype, index, pc + 1);
        if (local !== undefined) this.captured.add(local);
        if (local !== undefined && visible === undefined) this.recursive.add(local);
      }
    });
  }

  register(register: number, pc: number): string {
    for (const local of this.captured) {
      if (local.register === register && inScope(local, pc)) return `c${register}.value`;
    }
    return `r${register}`;
  }

  /** What captured locals have left behind at `pc`: a cell's first value, or a cell out of scope. */
  idle(pc: number): string[] {
    const registers = new Set([...this.captured].map(({ register }) => register));
    return [...registers].map((n) => this.register(n, pc) === `r${n}` ? `c${n}` : `r${n}`);
  }

  upvalue(index: number): string {
    return `${this.upvalueCell(index)}.value`;
  }

  /** An observed function looks its cells up each time, since `debug.upvaluejoin` changes them. */
  upvalueCell(index: number): string {
    if (this.prototype.upvalues[index]!.origin === "environment") return "closure.environment";
    return this.isObserved ? `closure.upvalues[${index}]` : `u${index}`;
  }

  constant(index: number): string {
    const value = this.prototype.constants[index];
    if (!(value instanceof WholeFloat)) return literal(value);
    if (!this.boxedConstants.has(index)) {
      this.boxedConstants.add(index);
      this.shared.push(`const k${index} = boxIfWhole(${literal(value.value)});`);
    }
    return `k${index}`;
  }

  /** A register or a constant. */
  operand(operand: number, pc: number): string {
    if (operand < FIRST_CONSTANT) return this.register(operand, pc);
    return this.constant(operand - FIRST_CONSTANT);
  }

  /** Fills the variables from the interpreter's `registers` and `cells`, to go on at `pc`. */
  takeOver(pc: number): string {
    let code = "";
    for (let n = 0; n < this.prototype.registerCount; n++) {
      code += this.register(n, pc) === `r${n}`
        ? `r${n} = registers[${n}];`
        : `c${n} = cells[${n}] ?? new Cell(registers[${n}]);`;
    }
    return code;
  }

  /** Makes the cells of the locals that come into scope on the way between two instructions. */
  enterScopes(from: number, to: number): string {
    let code = "";
    for (const local of this.captured) {
      if (inScope(local, to) && !inScope(local, from) && !this.recursive.has(local)) {
        code += `c${local.register} = new Cell(r${local.register});`;
      }
    }
    return code;
  }
}

function inScope(local: Local, pc: number): boolean {
  return local.start <= pc && pc < local.end;
}

/** The only way by which Lua text enters JavaScript text: strictly quoted. */
export function literal(constant: Value): string {
  if (typeof constant === "string") return JSON.stringify(constant);
  if (typeof constant === "bigint") return `(${constant}n)`;
  if (typeof constant !== "number") return String(constant);
  return `(${constant === 0 ? formatNumber(constant) : constant})`;
}
