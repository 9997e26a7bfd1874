/** Works out from bytecode what a register was called in the source, as Lua's messages do. */
import { FIRST_CONSTANT, type Instruction, localAt, Op, type Prototype } from "../prototype.ts";

export interface Name {
  readonly kind:
    | "local"
    | "global"
    | "field"
    | "upvalue"
    | "method"
    | "constant"
    | "metamethod"
    | "for iterator"
    | "hook";
  readonly name: string;
}

// deno-fmt-ignore
/** The metamethod of each instruction that has one, without its two underscores. */
export const EVENTS: Readonly<Partial<Record<Op, string>>> = {
  [Op.GETTABUP]: "index", [Op.GETTABLE]: "index", [Op.SELF]: "index",
  [Op.SETTABUP]: "newindex", [Op.SETTABLE]: "newindex",
  [Op.ADD]: "add", [Op.SUB]: "sub", [Op.MUL]: "mul", [Op.MOD]: "mod", [Op.POW]: "pow",
  [Op.DIV]: "div", [Op.IDIV]: "idiv", [Op.UNM]: "unm",
  [Op.BAND]: "band", [Op.BOR]: "bor", [Op.BXOR]: "bxor", [Op.SHL]: "shl", [Op.SHR]: "shr",
  [Op.BNOT]: "bnot", [Op.LEN]: "len", [Op.CONCAT]: "concat",
  [Op.EQ]: "eq", [Op.LT]: "lt", [Op.LE]: "le",
};

/** The name of the value that `operand` holds when the instruction at `pc` runs. */
export function nameOfOperand(prototype: Prototype, operand: number, pc: number): Name | undefined {
  const { number } = prototype.chunk.version;
  // Lua 5.4 would have loaded a string into a register.
  if (operand >= FIRST_CONSTANT) return number < 504 ? undefined : constantName(prototype, operand);
  const local = localAt(prototype, operand, pc);
  if (local !== undefined) return { kind: "local", name: local.name };
  const writtenAt = lastWrite(prototype, operand, pc);
  const writer = prototype.code[writtenAt];
  switch (writer?.opcode) {
    case Op.MOVE:
      return writer.B < writer.A ? nameOfOperand(prototype, writer.B, pc) : undefined;
    case Op.GETUPVAL:
      return { kind: "upvalue", name: prototype.upvalues[writer.B]!.name };
    case Op.LOADK:
      return number < 503 ? undefined : constantName(prototype, FIRST_CONSTANT + writer.Bx);
    case Op.GETTABUP: {
      const isGlobal = number < 503 || prototype.upvalues[writer.B]!.name === "_ENV";
      return {
        kind: isGlobal ? "global" : "field",
        name: loadedKey(prototype, writer.C, writtenAt),
      };
    }
    case Op.GETTABLE: {
      const inEnvironment = localAt(prototype, writer.B, writtenAt)?.name === "_ENV";
      const name = number < 503
        ? keyName(prototype, writer.C)
        : loadedKey(prototype, writer.C, writtenAt);
      return { kind: inEnvironment ? "global" : "field", name };
    }
    case Op.SELF:
      return {
        kind: "method",
        name: number < 503
          ? keyName(prototype, writer.C)
          : loadedKey(prototype, writer.C, writtenAt),
      };
    default:
      return undefined;
  }
}

/** The name of the function that the instruction at `pc` calls. */
export function nameOfCallee(prototype: Prototype, pc: number): Name | undefined {
  const call = prototype.code[pc];
  if (call === undefined) return undefined;
  const { opcode, A } = call;
  const { number } = prototype.chunk.version;
  if (opcode === Op.CALL || opcode === Op.TAILCALL) return nameOfOperand(prototype, A, pc);
  if (number < 503) return opcode === Op.TFORCALL ? nameOfOperand(prototype, A, pc) : undefined;
  if (opcode === Op.TFORCALL) return { kind: "for iterator", name: "for iterator" };
  // Only closing a variable calls a function from any other instruction.
  const event = EVENTS[opcode] ?? "close";
  return { kind: "metamethod", name: number < 504 ? `__${event}` : event };
}

function constantName(prototype: Prototype, operand: number): Name | undefined {
  const value = prototype.constants[operand - FIRST_CONSTANT];
  return typeof value === "string" ? { kind: "constant", name: value } : undefined;
}

function keyName(prototype: Prototype, operand: number): string {
  const key = operand >= FIRST_CONSTANT ? prototype.constants[operand - FIRST_CONSTANT] : undefined;
  if (typeof key === "string") return key;
  const isSmallIndex = typeof key === "number" && (key & 0xff) === key;
  return isSmallIndex && prototype.chunk.version.number >= 504 ? "integer index" : "?";
}

/** Past the first 256 constants, a key is loaded into a register first. */
function loadedKey(prototype: Prototype, operand: number, pc: number): string {
  if (operand >= FIRST_CONSTANT) return keyName(prototype, operand);
  if (localAt(prototype, operand, pc) !== undefined) return "?";
  const loader = prototype.code[lastWrite(prototype, operand, pc)];
  return loader?.opcode === Op.LOADK ? keyName(prototype, FIRST_CONSTANT + loader.Bx) : "?";
}

/** Lua 5.1 follows forward jumps. Later versions give no name if a jump may skip the write. */
function lastWrite(prototype: Prototype, register: number, before: number): number {
  const followsJumps = prototype.chunk.version.number < 503;
  let last = -1;
  let certainFrom = 0;
  for (let pc = 0; pc < before; pc++) {
    const instruction = prototype.code[pc]!;
    if (writes(instruction, register)) last = pc < certainFrom ? -1 : pc;
    const skip = instruction.opcode === Op.JMP ? instruction.sBx : 0;
    if (skip <= 0 || pc + 1 + skip > before) continue;
    if (followsJumps) pc += skip;
    else certainFrom = Math.max(certainFrom, pc + 1 + skip);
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
    case Op.TBC:
      return false;
    default:
      return register === A;
  }
}
