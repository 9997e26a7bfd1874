/** Where the loops are in a function's bytecode. */
import { type Instruction, localAt, Op, type Prototype } from "../runtime/prototype.ts";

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

/** For each instruction, 1 if it is within a loop. */
export function loopMarks(code: readonly Instruction[]): Uint8Array {
  const marks = new Uint8Array(code.length);
  code.forEach((instruction, pc) => {
    const start = loopStart(instruction, pc);
    if (start !== undefined) marks.fill(1, start, pc + 1);
  });
  return marks;
}

/**
 * The calls after which a main function can go on in its observed form: those that are in no loop
 * and in no other expression. One such as `require "debugger"` may have brought the need for it.
 */
export function switchingCalls(prototype: Prototype): Set<number> {
  const { path, code } = prototype;
  const calls = new Set<number>();
  if (path.length > 0 || code.some(({ opcode }) => opcode === Op.TBC)) return calls;
  const isInLoop = loopMarks(code);
  code.forEach(({ opcode, A, C }, pc) => {
    if (opcode !== Op.CALL || C === 0 || isInLoop[pc] === 1) return;
    if (A === 0 || localAt(prototype, A - 1, pc) !== undefined) calls.add(pc);
  });
  return calls;
}
