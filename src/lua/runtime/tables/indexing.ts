/** Reading and writing `object[key]`, metamethods included. */
import { type LuaError, runtimeError } from "../../errors.ts";
import { currentVersion } from "../../state.ts";
import { ABSENT } from "../../values/shape.ts";
import { LuaTable } from "../../values/table.ts";
import type { Value } from "../../values/values.ts";
import { callMetamethod, callNewIndex } from "../calls/metamethod_calls.ts";
import { markPosition, NOT_FROM_LUA, operandError } from "../operators/operand_errors.ts";
import { metamethod } from "./metatables.ts";

/** As in Lua 5.3. Lua 5.1 stops at 100. */
const MAX_CHAIN = 2000;

function endlessChain(event: string, operation: string): LuaError {
  const isOld = currentVersion().number < 503;
  return runtimeError(isOld ? `loop in ${operation}` : `'${event}' chain too long; possible loop`);
}

/** The metatable's `__index`, without a search for the name. */
export function indexHandler(metatable: LuaTable | undefined): Value {
  return metatable === undefined ? undefined : metatable.indexer ?? lookUpIndexHandler(metatable);
}

function lookUpIndexHandler(metatable: LuaTable): Value {
  const { indexSlot, weak } = metatable.shape;
  return indexSlot === ABSENT
    ? weak?.get("__index")
    : metatable.indexer = metatable.values[indexSlot];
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
    if (typeof handler === "function") return callMetamethod(handler, object, key, pc);
    object = handler;
  }
  throw endlessChain("__index", "gettable");
}

/** Lua's `object[key] = value`. */
export function setIndex(object: Value, key: Value, value: Value, pc: number = NOT_FROM_LUA): void {
  markPosition(pc);
  for (let step = 0; step < MAX_CHAIN; step++) {
    let handler: Value;
    if (object instanceof LuaTable) {
      handler = newIndexHandler(object.metatable);
      // Lua 5.1 refuses such a key before it looks for a metamethod.
      const isInvalidKey = (key === undefined || key !== key) && currentVersion().number < 503;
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
    if (typeof handler === "function") return callNewIndex(handler, [object, key, value], pc);
    object = handler;
  }
  throw endlessChain("__newindex", "settable");
}
