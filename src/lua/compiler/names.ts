/** Works out from bytecode what a register was called in the source, as Lua 5.1's messages do. */
import { FIRST_CONSTANT, type Instruction, localAt, Op, type Prototype } from "./prototype.ts";

export interface Name {
  readonly kind: "local" | "global" | "field" | "upvalue" | "method";
  readonly name: string;
}

/** The name of the value that `operand` holds when the instruction at `pc` runs. */
export function nameOfOperand(prototype: Prototype, operand: number, pc: number): Name | undefined {
  if (operand >= FIRST_CONSTANT) return undefined;
  const local = localAt(prototype, operand, pc);
  if (local !== undefined) return { kind: "local", name: local.name };
  const writtenAt = lastWrite(prototype, operand, pc);
  const writer = prototype.code[writtenAt];
  switch (writer?.opcode) {
    case Op.MOVE:
      return writer.B < writer.A ? nameOfOperand(prototype, writer.B, pc) : undefined;
    case Op.GETUPVAL:
      return { kind: "upvalue", name: prototype.upvalues[writer.B]!.name };
    case Op.GETTABUP:
      return { kind: "global", name: globalName(prototype, writer.C, writtenAt) };
    case Op.GETTABLE: {
      const inEnvironment = localAt(prototype, writer.B, writtenAt)?.name === "_ENV";
      return { kind: inEnvironment ? "global" : "field", name: keyName(prototype, writer.C) };
    }
    case Op.SELF:
      return { kind: "method", name: keyName(prototype, writer.C) };
    default:
      return undefined;
  }
}

/** The name of the function that the instruction at `pc` calls. */
export function nameOfCallee(prototype: Prototype, pc: number): Name | undefined {
  const call = prototype.code[pc];
  const isCall = call?.opcode === Op.CALL || call?.opcode === Op.TAILCALL ||
    call?.opcode === Op.TFORCALL;
  return isCall ? nameOfOperand(prototype, call.A, pc) : undefined;
}

function keyName(prototype: Prototype, operand: number): string {
  const key = operand >= FIRST_CONSTANT ? prototype.constants[operand - FIRST_CONSTANT] : undefined;
  return typeof key === "string" ? key : "?";
}

/** Past the first 256 constants, a global's name is loaded into a register first. */
function globalName(prototype: Prototype, operand: number, pc: number): string {
  if (operand >= FIRST_CONSTANT) return keyName(prototype, operand);
  const loader = prototype.code[lastWrite(prototype, operand, pc)];
  return loader?.opcode === Op.LOADK ? keyName(prototype, FIRST_CONSTANT + loader.Bx) : "?";
}

function lastWrite(prototype: Prototype, register: number, before: number): number {
  let last = -1;
  for (let pc = 0; pc < before; pc++) {
    const instruction = prototype.code[pc]!;
    if (writes(instruction, register)) last = pc;
    const skip = instruction.opcode === Op.JMP ? instruction.sBx : 0;
    if (skip > 0 && pc + 1 + skip <= before) pc += skip;
  }
  return last;
}

function writes({ opcode, A, B }: Instruction, register: number): boolean {
  switch (opcode) {
    case Op.LOADNIL:
      return register >= A && register <= A + B;
    case Op.SELF:
      return register === A || register === A + 1;
    case Op.CALL:
    case Op.TAILCALL:
    case Op.VARARG:
      return register >= A;
    case Op.TFORCALL:
      return register >= A + 2;
    case Op.SETTABUP:
    case Op.SETUPVAL:
    case Op.SETTABLE:
    case Op.SETLIST:
    case Op.JMP:
    case Op.EQ:
    case Op.LT:
    case Op.LE:
    case Op.RETURN:
    case Op.EXTRAARG:
      return false;
    default:
      return register === A;
  }
}
