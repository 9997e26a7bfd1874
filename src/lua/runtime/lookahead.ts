/**
 * Tells from its bytecode that a call cannot take time, so that output need not be flushed first.
 */
import type { LuaFunction } from "../values/values.ts";
import type { Coroutine } from "./calls/coroutine.ts";
import { Op, type Prototype } from "./prototype.ts";

/** Instructions that can neither loop nor reach a metamethod. A forward jump is one too. */
const INSTANT = new Set([
  Op.MOVE,
  Op.LOADK,
  Op.LOADBOOL,
  Op.LOADNIL,
  Op.GETUPVAL,
  Op.SETUPVAL,
  Op.NOT,
  Op.TEST,
  Op.TESTSET,
  Op.RETURN,
]);

function isInstantFrom({ code }: Prototype, start: number): boolean {
  for (let pc = start; pc < code.length; pc++) {
    const { opcode, sBx } = code[pc]!;
    if (opcode === Op.JMP ? sBx < 0 : !INSTANT.has(opcode)) return false;
  }
  return true;
}

function isAboutToReturn({ closures, positions, depth }: Coroutine): boolean {
  for (let frame = 1; frame <= depth; frame++) {
    const prototype = closures[frame]?.prototype;
    const pc = positions[frame]!;
    if (prototype === undefined || pc < 0 || !isInstantFrom(prototype, pc + 1)) return false;
  }
  return depth > 0;
}

/** True for a function that only moves variables, and for a wrapped coroutine at its last yield. */
export function returnsAtOnce({ closure, coroutine }: LuaFunction): boolean {
  if (closure !== undefined) return isInstantFrom(closure.prototype, 0);
  return coroutine !== undefined && isAboutToReturn(coroutine);
}
