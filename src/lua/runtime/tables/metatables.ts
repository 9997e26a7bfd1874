/** Finding the metatable of any value. */
import { currentState, currentVersion } from "../../state.ts";
import type { KnownKey } from "../../values/shape.ts";
import { LuaTable } from "../../values/table.ts";
import { typeName, Userdata, type Value } from "../../values/values.ts";

export function getMetatable(value: Value): LuaTable | undefined {
  if (value instanceof LuaTable || value instanceof Userdata) return value.metatable;
  const state = currentState();
  return typeof value === "string"
    ? state.stringMetatable
    : state.typeMetatables?.get(typeName(value));
}

/** The type that messages give a value. From 5.3 on, a metatable's `__name` replaces it. */
export function shownType(value: Value): string {
  const hasOwnMetatable = value instanceof LuaTable || value instanceof Userdata;
  const name = hasOwnMetatable && currentVersion().number >= 503
    ? metamethod(value, "__name")
    : undefined;
  return typeof name === "string" ? name : typeName(value);
}

/** Those that are looked for often are given as a `KnownKey`. */
export function metamethod(value: Value, event: string | KnownKey): Value {
  const metatable = getMetatable(value);
  return typeof event === "string" ? metatable?.get(event) : metatable?.getKnown(event);
}
