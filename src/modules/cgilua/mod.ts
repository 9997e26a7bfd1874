/** CGILua: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const CGILUA_MODULES: Builtins = {};
