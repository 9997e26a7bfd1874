/** Finding the metatable of any value. */
import { currentState } from "../state.ts";
import { LuaTable } from "../table.ts";
import { typeName, Userdata, type Value } from "../values.ts";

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
    if (value.setMetatable(metatable).shape.weak !== undefined) state.observesCollector = true;
  } else if (value instanceof Userdata) value.metatable = metatable;
  else if (typeof value === "string") state.stringMetatable = metatable;
  else (state.typeMetatables ??= new Map()).set(typeName(value), metatable);
}

export function metamethod(value: Value, event: string): Value {
  return getMetatable(value)?.get(event);
}
