/** Lua 5.1's `module` and `package.seeall`. */
import { checkString, checkTable } from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { call } from "../../runtime/calls/calls.ts";
import { index, setIndex } from "../../runtime/tables/indexing.ts";
import { levelAt } from "../../runtime/calls/stack.ts";
import { currentState } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";
import { setfenv } from "../base/environments.ts";

function moduleTable(name: string): LuaTable {
  const { globals, loaded } = currentState();
  const known = index(loaded, name);
  if (known instanceof LuaTable) return known;
  let table = globals;
  for (const part of name.split(".")) {
    const inner = table.get(part) ?? new LuaTable();
    if (!(inner instanceof LuaTable)) throw runtimeError(`name conflict for module '${name}'`);
    setIndex(table, part, inner);
    table = inner;
  }
  setIndex(loaded, name, table);
  return table;
}

export function module(moduleName: Value, ...options: Value[]): Results {
  const name = checkString(moduleName, 1);
  const table = moduleTable(name);
  if (index(table, "_NAME") === undefined) {
    setIndex(table, "_M", table);
    setIndex(table, "_NAME", name);
    setIndex(table, "_PACKAGE", name.slice(0, name.lastIndexOf(".") + 1));
  }
  if (levelAt(1)?.kind !== "lua") throw runtimeError("'module' not called from a Lua function");
  setfenv(1, table);
  for (const option of options) call(option, table);
  return NONE;
}

export function seeall(module: Value): Results {
  const table = checkTable(module, 1);
  (table.metatable ??= new LuaTable()).setField("__index", currentState().globals);
  return NONE;
}
