/** Where the loops are in a function's bytecode. */
import { type Instruction, Op } from "../runtime/prototype.ts";

/** The instruction that opens the loop which the one at `pc` jumps back in, if it does. */
export function loopStart({ opcode, sBx }: Instruction, pc: number): number | undefined {
  if (opcode === Op.FORLOOP || opcode === Op.TFORLOOP) return pc + sBx;
  return opcode === Op.JMP && sBx < 0 ? pc + 1 + sBx : undefined;
}

export function hasNestedLoops(code: readonly Instruction[]): boolean {
  let [latestStart, latestEnd] = [-1, -1];
  for (let pc = 0; pc < code.length; pc++) {
    const start = loopStart(code[pc]!, pc);
    if (start === undefined) continue;
    if (start !== latestStart && start <= latestEnd) return true;
    [latestStart, latestEnd] = [start, pc];
  }
  return false;
}
