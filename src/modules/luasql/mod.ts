/** LuaSQL: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const LUASQL_MODULES: Builtins = {};
