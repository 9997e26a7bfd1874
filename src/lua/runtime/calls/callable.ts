/** Finding the function that a call of any value runs. */
import { LuaError } from "../../errors.ts";
import { currentVersion } from "../../state.ts";
import { KnownKey } from "../../values/shape.ts";
import type { LuaFunction, Value } from "../../values/values.ts";
import { nameOfCallee } from "../debugging/names.ts";
import { namedOperandError } from "../operators/operand_errors.ts";
import { Op } from "../prototype.ts";
import { metamethod } from "../tables/metatables.ts";
import { levelAt } from "./stack.ts";

const CALL = new KnownKey("__call");

/** The error of calling a value that has no `__call`. It belongs to the caller's stack level. */
export class NotCallable extends LuaError {}

/** The `__call` of a value that is not a function. */
export function callHandler(value: Value): LuaFunction {
  const handler = metamethod(value, CALL);
  if (typeof handler === "function") return handler;
  const { number } = currentVersion();
  if (number >= 504 && handler !== undefined) return callable(handler);
  const level = levelAt(1);
  let name;
  if (level?.kind === "lua") {
    const { closure: { prototype }, pc } = level;
    const opcode = prototype.code[pc]?.opcode;
    const isNamed = number >= 504 || opcode === Op.CALL || opcode === Op.TAILCALL;
    if (isNamed) name = nameOfCallee(prototype, pc);
  }
  throw new NotCallable(namedOperandError("call", value, name).value);
}

export function callable(value: Value): LuaFunction {
  if (typeof value === "function") return value;
  const handler = callHandler(value);
  return (...args) => handler(value, ...args);
}
