/** Reading and writing `object[key]`, metamethods included. */
import { runtimeError } from "../errors.ts";
import { LuaTable } from "../table.ts";
import { first, type Value } from "../values.ts";
import { metamethod } from "./metatables.ts";
import { markPosition, NOT_FROM_LUA, operandError } from "./operand_errors.ts";
import { ABSENT } from "./shape.ts";

const MAX_CHAIN = 100;

/** The metatable's `__index`, without a search for the name. */
export function indexHandler(metatable: LuaTable | undefined): Value {
  if (metatable === undefined) return undefined;
  const { indexSlot, weak } = metatable.shape;
  return indexSlot !== ABSENT ? metatable.values[indexSlot] : weak?.get("__index");
}

export function newIndexHandler(metatable: LuaTable | undefined): Value {
  if (metatable === undefined) return undefined;
  const { newIndexSlot, weak } = metatable.shape;
  return newIndexSlot !== ABSENT ? metatable.values[newIndexSlot] : weak?.get("__newindex");
}

/** Lua's `object[key]`. */
export function index(object: Value, key: Value, pc: number = NOT_FROM_LUA): Value {
  markPosition(pc);
  for (let step = 0; step < MAX_CHAIN; step++) {
    let handler: Value;
    if (object instanceof LuaTable) {
      const value = object.get(key);
      if (value !== undefined) return value;
      handler = indexHandler(object.metatable);
      if (handler === undefined) return undefined;
    } else if ((handler = metamethod(object, "__index")) === undefined) {
      throw operandError(
        "index",
        object,
        step === 0 && pc !== NOT_FROM_LUA ? ({ B }) => B : undefined,
      );
    }
    if (typeof handler === "function") return first(handler(object, key));
    object = handler;
  }
  throw runtimeError("loop in gettable");
}

/** Lua's `object[key] = value`. */
export function setIndex(object: Value, key: Value, value: Value, pc: number = NOT_FROM_LUA): void {
  markPosition(pc);
  for (let step = 0; step < MAX_CHAIN; step++) {
    let handler: Value;
    if (object instanceof LuaTable) {
      handler = newIndexHandler(object.metatable);
      const isInvalidKey = key === undefined || key !== key;
      if (handler === undefined || isInvalidKey || object.get(key) !== undefined) {
        return object.set(key, value);
      }
    } else if ((handler = metamethod(object, "__newindex")) === undefined) {
      throw operandError(
        "index",
        object,
        step === 0 && pc !== NOT_FROM_LUA ? ({ A }) => A : undefined,
      );
    }
    if (typeof handler === "function") return void handler(object, key, value);
    object = handler;
  }
  throw runtimeError("loop in settable");
}
