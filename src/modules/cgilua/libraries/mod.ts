/** CGILua's optional libraries: the names that scripts can require. */
import type { Builtins } from "../../../lua/mod.ts";

export const CGILUA_LIBRARY_MODULES: Builtins = {};
