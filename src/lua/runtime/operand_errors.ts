/** The "attempt to ..." errors, which name the variable at fault when Lua code caused them. */
import { type Name, nameOfOperand } from "../compiler/names.ts";
import { type Instruction, Op } from "../compiler/prototype.ts";
import { type LuaError, runtimeError } from "../errors.ts";
import { typeName, type Value } from "../values.ts";
import { levelAt, positions, stack } from "./stack.ts";

/** Passed for an instruction's position when it is TypeScript code that operates on a value. */
export const NOT_FROM_LUA = -1;

/** Notes the running instruction, before anything that may raise or call. */
export function markPosition(pc: number): void {
  if (pc !== NOT_FROM_LUA) positions[stack.depth] = pc;
}

/** `operandOf` picks the faulty operand from the running instruction, if it is one of them. */
export function operandError(
  action: string,
  value: Value,
  operandOf?: (instruction: Instruction) => number | undefined,
): LuaError {
  const found = operandOf && nameOf(operandOf);
  const type = `a ${typeName(value)} value`;
  return runtimeError(
    `attempt to ${action} ${found ? `${found.kind} '${found.name}' (${type})` : type}`,
  );
}

function nameOf(operandOf: (instruction: Instruction) => number | undefined): Name | undefined {
  const level = levelAt(1);
  if (level?.kind !== "lua") return undefined;
  const { closure: { prototype }, pc } = level;
  const instruction = prototype.code[pc];
  const operand = instruction && operandOf(instruction);
  if (operand === undefined) return undefined;
  const ofUpvalue = instruction!.opcode === Op.GETTABUP || instruction!.opcode === Op.SETTABUP;
  if (ofUpvalue) return { kind: "upvalue", name: prototype.upvalues[operand]!.name };
  return nameOfOperand(prototype, operand, pc);
}
