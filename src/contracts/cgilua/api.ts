/** How CGILua's libraries, and its own parts, reach the `cgilua` table. */
import {
  call,
  index,
  type LuaTable,
  requireModule,
  type Results,
  type Value,
} from "../../lua/mod.ts";
import { contextOf } from "./context.ts";

export function cgiluaTable(): LuaTable {
  requireModule("cgilua");
  return contextOf().table;
}

/** Calls a field as it stands now, since scripts and libraries replace some. */
export function callCgilua(name: string, ...args: Value[]): Results {
  return call(index(cgiluaTable(), name), ...args);
}
