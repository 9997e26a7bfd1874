/** Finding the metatable of any value. */
import { currentState, currentVersion } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import { typeName, Userdata, type Value } from "../../values/values.ts";
import { finalizeLater } from "./finalizers.ts";

export function getMetatable(value: Value): LuaTable | undefined {
  if (value instanceof LuaTable || value instanceof Userdata) return value.metatable;
  const state = currentState();
  return typeof value === "string"
    ? state.stringMetatable
    : state.typeMetatables?.get(typeName(value));
}

export function setMetatable(value: Value, metatable: LuaTable | undefined): void {
  const state = currentState();
  if (value instanceof LuaTable) {
    if (state.version.number >= 503 && metatable?.get("__gc") !== undefined) finalizeLater(value);
    if (value.setMetatable(metatable).shape.weak !== undefined) state.observesCollector = true;
  } else if (value instanceof Userdata) value.metatable = metatable;
  else if (typeof value === "string") state.stringMetatable = metatable;
  else (state.typeMetatables ??= new Map()).set(typeName(value), metatable);
}

/** The type that messages give a value. From 5.3 on, a metatable's `__name` replaces it. */
export function shownType(value: Value): string {
  const hasOwnMetatable = value instanceof LuaTable || value instanceof Userdata;
  const name = hasOwnMetatable && currentVersion().number >= 503
    ? metamethod(value, "__name")
    : undefined;
  return typeof name === "string" ? name : typeName(value);
}

export function metamethod(value: Value, event: string): Value {
  return getMetatable(value)?.get(event);
}
