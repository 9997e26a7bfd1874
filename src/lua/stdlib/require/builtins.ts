/** Loading a built-in module, and giving it its global. */
import { type Builtin, type Builtins, type LuaState, stateLocal } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import type { Value } from "../../values/values.ts";

/** Tables made only to hold `a.b`, which give way when `a` itself is required. */
const placeholders = stateLocal(() => new Set<LuaTable>());

export function loadBuiltin(state: LuaState, name: string, builtin: Builtin): Value {
  return withGlobal(state, name, builtin, builtin.load(state));
}

/** Makes `module` the dotted global `name`, if that is free and `builtin` has one. */
export function withGlobal(state: LuaState, name: string, builtin: Builtin, module: Value): Value {
  if (builtin.setsGlobal === false) return module;
  const parts = name.split(".");
  const field = parts.pop()!;
  let parent: Value = state.globals;
  for (const part of parts) {
    if (parent.get(part) === undefined) {
      const placeholder = new LuaTable();
      placeholders().add(placeholder);
      parent.setField(part, placeholder);
    }
    parent = parent.get(part);
    if (!(parent instanceof LuaTable)) return module;
  }
  const existing = parent.get(field);
  if (
    existing instanceof LuaTable && module instanceof LuaTable && placeholders().delete(existing)
  ) {
    for (const [key, value] of existing.entries()) module.set(key, module.get(key) ?? value);
  } else if (existing !== undefined) return module;
  parent.setField(field, module);
  return module;
}

/** Most requests make a state, so the few modules that prepare one are picked out once. */
const preparing = new WeakMap<Builtins, Builtin[]>();

export function prepareBuiltins(state: LuaState): void {
  let builtins = preparing.get(state.builtins);
  if (builtins === undefined) {
    builtins = Object.values(state.builtins).filter(({ prepare }) => prepare !== undefined);
    preparing.set(state.builtins, builtins);
  }
  for (const builtin of builtins) builtin.prepare!(state);
}
