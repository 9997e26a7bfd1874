/** The arithmetic and bitwise operators of Lua 5.3 and 5.4, on any values. */
import { runtimeError } from "../../errors.ts";
import { currentVersion } from "../../state.ts";
import { toInteger, toNumeric } from "../../values/conversions.ts";
import { boxIfWhole, doubleOf, isNumber, type LuaNumber } from "../../values/numeric.ts";
import type { Value } from "../../values/values.ts";
import { callMetamethod } from "../calls/metamethod_calls.ts";
import { EVENTS } from "../debugging/names.ts";
import { type Instruction, Op } from "../prototype.ts";
import { metamethod } from "../tables/metatables.ts";
import { isBitwise, onNumbers } from "./integers.ts";
import {
  markPosition,
  nameOf,
  NOT_FROM_LUA,
  operandError,
  operatorError,
} from "./operand_errors.ts";

/** A unary operator is given its operand twice, as its metamethod is. */
export function operate(op: Op, a: Value, b: Value, pc: number): Value {
  return (isNumber(a) && isNumber(b) ? onNumbers(op, a, b) : undefined) ?? onOthers(op, a, b, pc);
}

/** Lua 5.3 makes a float of a string in arithmetic. Lua 5.4 leaves strings to their metatable. */
function coerced(op: Op, value: Value): LuaNumber | undefined {
  if (typeof value !== "string") return isNumber(value) ? value : undefined;
  const n = currentVersion().number < 504 ? toNumeric(value) : undefined;
  return n === undefined || isBitwise(op) ? n : boxIfWhole(doubleOf(n));
}

function onOthers(op: Op, a: Value, b: Value, pc: number): Value {
  markPosition(pc);
  const [left, right] = [coerced(op, a), coerced(op, b)];
  if (left !== undefined && right !== undefined) {
    const result = onNumbers(op, left, right);
    if (result !== undefined) return result;
    if (op === Op.MOD) throw operatorError("attempt to perform 'n%0'", pc);
    if (op === Op.IDIV) throw operatorError("attempt to divide by zero", pc);
  }
  const event = `__${EVENTS[op]}`;
  const handler = metamethod(a, event) ?? metamethod(b, event);
  if (handler !== undefined) return callMetamethod(handler, a, b, pc);
  if (left !== undefined && right !== undefined) return notWhole(toInteger(left) === undefined, pc);
  const action = isBitwise(op) ? "perform bitwise operation on" : "perform arithmetic on";
  throw operandError(action, left === undefined ? a : b, operandPicker(left === undefined, pc));
}

function operandPicker(isLeft: boolean, pc: number): (at: Instruction) => number | undefined {
  return ({ B, C }) => pc === NOT_FROM_LUA ? undefined : isLeft ? B : C;
}

function notWhole(isLeft: boolean, pc: number): never {
  const found = nameOf(operandPicker(isLeft, pc));
  const name = found === undefined ? "" : ` (${found.kind} '${found.name}')`;
  throw runtimeError(`number${name} has no integer representation`);
}

/** Whether adding, subtracting or multiplying `a` and `b` was exact integer arithmetic. */
export function areSafeIntegers(result: number, a: number, b: number): boolean {
  return Number.isSafeInteger(result) && Number.isSafeInteger(a) && Number.isSafeInteger(b);
}
