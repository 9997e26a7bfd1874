/** LuaLogging: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const LOGGING_MODULES: Builtins = {};
