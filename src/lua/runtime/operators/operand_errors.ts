/** The "attempt to ..." errors, which name the variable at fault when Lua code caused them. */
import { LuaError, runtimeError } from "../../errors.ts";
import { currentVersion } from "../../state.ts";
import type { Value } from "../../values/values.ts";
import { levelAt, positions, stack } from "../calls/stack.ts";
import { type Name, nameOfOperand } from "../debugging/names.ts";
import { type Instruction, Op } from "../prototype.ts";
import { shownType } from "../tables/metatables.ts";

/** Passed for an instruction's position when it is TypeScript code that operates on a value. */
export const NOT_FROM_LUA = -1;

/** Added to a position, as `metamethod_calls.ts` explains. */
export const MAY_YIELD = 1 << 28;

/** Notes the running instruction, before anything that may raise or call. */
export function markPosition(pc: number): void {
  if (pc !== NOT_FROM_LUA) positions[stack.depth] = pc & ~MAY_YIELD;
}

/** An operator that a built-in function applies has no line to name. */
export function operatorError(message: string, pc: number): LuaError {
  return pc === NOT_FROM_LUA ? new LuaError(message) : runtimeError(message);
}

/** `operandOf` picks the faulty operand from the running instruction, if it is one of them. */
export function operandError(
  action: string,
  value: Value,
  operandOf?: (instruction: Instruction) => number | undefined,
): LuaError {
  return namedOperandError(action, value, operandOf && nameOf(operandOf));
}

export function namedOperandError(action: string, value: Value, found: Name | undefined): LuaError {
  const type = `a ${shownType(value)} value`;
  if (found === undefined) return runtimeError(`attempt to ${action} ${type}`);
  const name = `${found.kind} '${found.name}'`;
  const both = currentVersion().number < 503 ? `${name} (${type})` : `${type} (${name})`;
  return runtimeError(`attempt to ${action} ${both}`);
}

export function nameOf(
  operandOf: (instruction: Instruction) => number | undefined,
): Name | undefined {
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
