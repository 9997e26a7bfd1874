/** What the parts of the translator share while they work through one function. */
import { MAY_YIELD } from "../../runtime/operators/operand_errors.ts";
import {
  constantAt,
  type Form,
  type Instruction,
  isHookable,
  type Prototype,
} from "../../runtime/prototype.ts";
import type { Value } from "../../values/values.ts";
import type { LuaVersion } from "../../version.ts";
import { loopMarks, switchingCalls } from "../loops.ts";
import { Closings } from "./closing.ts";
import { Flow } from "./flow.ts";
import { Variables } from "./variables.ts";

/** In instructions. */
const SHORT_FUNCTION = 30;

export class Context {
  readonly code: readonly Instruction[];
  readonly variables: Variables;
  readonly closings: Closings;
  readonly version: LuaVersion;
  /** Whether a metamethod that this code calls may yield. */
  readonly yieldsInOperators: boolean;
  readonly flow: Flow = new Flow();
  /** Declarations that all closures of this function share, and those of each call. */
  readonly shared: string[] = [];
  readonly temporaries: Set<string> = new Set(["f", "g", "t", "open"]);
  /** The frame's depth. A suspended generator comes back at another one. */
  readonly depth: string;
  readonly mentionsCollector: boolean;
  /** Whether it tells a hook of its instructions. The chunk that sets a hook must do so at once. */
  readonly isHookable: boolean;
  readonly switchingCalls: ReadonlySet<number>;
  /** The register at which `open` continues a list. */
  openFrom = 0;
  /** The instruction being translated. */
  pc = 0;
  private isInLoop: Uint8Array | undefined = undefined;

  constructor(readonly prototype: Prototype, readonly form: Form, readonly isObserved: boolean) {
    this.code = prototype.code;
    this.version = prototype.chunk.version;
    this.yieldsInOperators = form === "resumable" && this.version.number >= 503;
    this.mentionsCollector = mentionsCollector(prototype);
    this.isHookable = isObserved || isHookable(prototype);
    this.switchingCalls = isObserved ? new Set() : switchingCalls(prototype);
    this.variables = new Variables(prototype, isObserved, this.shared);
    this.closings = new Closings(this);
    this.depth = form === "plain" ? "depth" : "stack.depth";
  }

  /** The position that the runtime is given for this instruction. */
  get site(): number {
    return this.yieldsInOperators ? this.pc + MAY_YIELD : this.pc;
  }

  /** The result of `expression`, which hands `site` to the runtime and so may call a metamethod. */
  operation(expression: string): string {
    if (!this.yieldsInOperators) return expression;
    return `(t = ${expression}, operation.pending === undefined ? t : yield* finishOperation())`;
  }

  /**
   * Whether the instruction is in a loop or a short function, and so gets code of its own for a
   * table's usual case. Elsewhere it calls the runtime, which V8 has optimised long before.
   */
  isWorthInlining(): boolean {
    const { code, prototype: { path } } = this;
    return (path.length > 0 && code.length <= SHORT_FUNCTION) ||
      (this.isInLoop ??= loopMarks(code))[this.pc] === 1;
  }

  /** What happens to locals on the way between two instructions. */
  changeScopes(from: number, to: number): string {
    return this.closings.leave(from, to) + this.variables.enterScopes(from, to);
  }

  /** A register or a constant. */
  at(operand: number): string {
    return this.variables.operand(operand, this.pc);
  }

  registers(from: number, count: number): string[] {
    return sequence(from, count).map((register) => this.at(register));
  }

  constantAt(operand: number): Value {
    return constantAt(this.prototype, operand);
  }

  /** A new array of the registers from `from` on, followed by the open results. */
  openList(from: number): string {
    return `append([${this.registers(from, this.openFrom - from)}], open)`;
  }

  markPosition(pc: number = this.pc): string {
    return `positions[${this.depth}] = ${pc};`;
  }
}

export function mentionsCollector({ constants, upvalues }: Prototype): boolean {
  return constants.includes("collectgarbage") ||
    upvalues.some(({ name }) => name === "collectgarbage");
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
