/** Code for Lua 5.4's to-be-closed variables. After an error, whoever catches it closes them. */
import { type Instruction, localAt, Op } from "../../runtime/prototype.ts";
import type { Context } from "./context.ts";

interface Scope {
  /** The instruction that marks the value, after which the variable `closes<start>` is true. */
  readonly start: number;
  readonly end: number;
}

export class Closings {
  /** Innermost first. */
  private readonly scopes: Scope[] = [];

  constructor(private readonly context: Context) {
    const { prototype } = context;
    if (prototype.chunk.version.number < 504) return;
    prototype.code.forEach(({ opcode, B }, start) => {
      if (opcode === Op.TBC) this.scopes.unshift({ start, end: localAt(prototype, B, start)!.end });
    });
  }

  mark({ A, B }: Instruction): string {
    const { context } = this;
    const { pc } = context;
    context.temporaries.add(`closes${pc}`);
    const value = context.at(A);
    const marking = `markClosing(${value}, ${A === B ? A : undefined}, ${pc})`;
    return `closes${pc} = ${value} !== undefined && ${marking};`;
  }

  /** Closes what goes out of scope on the way from instruction `from` to `to`, or to the caller. */
  leave(from: number, to = -1): string {
    const { context } = this;
    const close = context.form === "plain" ? "closeLatest()" : "yield* closeLatestResumable()";
    return this.scopes
      .filter(({ start, end }) => start <= from && from < end && !(start < to && to < end))
      .map(({ start }) => `if (closes${start}) { ${context.markPosition(from)} ${close}; }`)
      .join("");
  }
}
