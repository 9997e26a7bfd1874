/** What the parts of the translator share while they work through one function. */
import { FIRST_CONSTANT, type Instruction, type Prototype } from "../prototype.ts";
import type { Value } from "../../values.ts";
import { Flow } from "./flow.ts";
import { Variables } from "./variables.ts";

/** A function is translated to a generator for calls that a coroutine may yield across. */
export type Form = "plain" | "resumable";

export class Context {
  readonly code: readonly Instruction[];
  readonly variables: Variables;
  readonly flow: Flow = new Flow();
  /** Declarations that all closures of this function share, and those of each call. */
  readonly shared: string[] = [];
  readonly temporaries: Set<string> = new Set(["f", "g", "t", "open"]);
  /** The frame's depth. A suspended generator comes back at another one. */
  readonly depth: string;
  readonly mentionsCollector: boolean;
  /** The register at which `open` continues a list. */
  openFrom = 0;
  /** The instruction being translated. */
  pc = 0;

  constructor(readonly prototype: Prototype, readonly form: Form) {
    this.code = prototype.code;
    this.mentionsCollector = prototype.constants.includes("collectgarbage") ||
      prototype.upvalues.some(({ name }) => name === "collectgarbage");
    this.variables = new Variables(prototype);
    this.depth = form === "plain" ? "depth" : "stack.depth";
  }

  /** A register or a constant. */
  at(operand: number): string {
    return this.variables.operand(operand, this.pc);
  }

  registers(from: number, count: number): string[] {
    return sequence(from, count).map((register) => this.at(register));
  }

  constantAt(operand: number): Value {
    return operand < FIRST_CONSTANT
      ? undefined
      : this.prototype.constants[operand - FIRST_CONSTANT];
  }

  /** A new array of the registers from `from` on, followed by the open results. */
  openList(from: number): string {
    return `append([${this.registers(from, this.openFrom - from)}], open)`;
  }

  markPosition(pc: number = this.pc): string {
    return `positions[${this.depth}] = ${pc};`;
  }
}

export function sequence(from: number, count: number): number[] {
  const numbers = [];
  for (let i = 0; i < count; i++) numbers.push(from + i);
  return numbers;
}

/** Registers that are known not to be cells. */
export function temporaryRegisters(from: number, count: number): string[] {
  return sequence(from, count).map((n) => `r${n}`);
}
