/** In Lua 5.4, arithmetic on strings that spell numbers is the work of their metatable. */
import { runtimeError } from "../../errors.ts";
import { call } from "../../runtime/calls/calls.ts";
import { operate } from "../../runtime/operators/integer_arithmetic.ts";
import { NOT_FROM_LUA } from "../../runtime/operators/operand_errors.ts";
import { Op } from "../../runtime/prototype.ts";
import { metamethod } from "../../runtime/tables/metatables.ts";
import { toNumeric } from "../../values/conversions.ts";
import { first, type LuaFunction, typeName } from "../../values/values.ts";
import { versionedLibrary } from "../by_version.ts";

function handlerFor(op: Op, verb: string): LuaFunction {
  return (a, b) => {
    const [left, right] = [toNumeric(a), toNumeric(b)];
    if (left !== undefined && right !== undefined) {
      return operate(op, op === Op.UNM ? right : left, right, NOT_FROM_LUA);
    }
    const handler = typeof b === "string" ? undefined : metamethod(b, `__${verb}`);
    if (handler !== undefined) return first(call(handler, a, b));
    throw runtimeError(`attempt to ${verb} a '${typeName(a)}' with a '${typeName(b)}'`);
  };
}

export const stringArithmetic = versionedLibrary(() => ({
  __add: handlerFor(Op.ADD, "add"),
  __sub: handlerFor(Op.SUB, "sub"),
  __mul: handlerFor(Op.MUL, "mul"),
  __mod: handlerFor(Op.MOD, "mod"),
  __pow: handlerFor(Op.POW, "pow"),
  __div: handlerFor(Op.DIV, "div"),
  __idiv: handlerFor(Op.IDIV, "idiv"),
  __unm: handlerFor(Op.UNM, "unm"),
}));
