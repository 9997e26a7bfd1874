/** shelve: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const SHELVE_MODULES: Builtins = {};
