/** Giving any value a metatable, which can make it weak or give it a finalizer. */
import { currentState } from "../../state.ts";
import { KnownKey } from "../../values/shape.ts";
import { LuaTable } from "../../values/table.ts";
import { typeName, Userdata, type Value } from "../../values/values.ts";
import { finalizeLater } from "./finalizers.ts";

const GC = new KnownKey("__gc");

export function setMetatable(value: Value, metatable: LuaTable | undefined): void {
  const state = currentState();
  const isModern = state.version.number >= 503;
  if (value instanceof LuaTable) {
    if (isModern && metatable?.getKnown(GC) !== undefined) finalizeLater(value);
    if (value.setMetatable(metatable).shape.weak !== undefined) state.observesCollector = true;
  } else if (value instanceof Userdata) {
    // Lua 5.1 looks for `__gc` only as it collects, so the field may be set later.
    if ((isModern ? metatable?.getKnown(GC) : metatable) !== undefined) finalizeLater(value);
    value.metatable = metatable;
  } else if (typeof value === "string") state.stringMetatable = metatable;
  else (state.typeMetatables ??= new Map()).set(typeName(value), metatable);
}
