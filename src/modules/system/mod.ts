/** Files, hashes and protected calls: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const SYSTEM_MODULES: Builtins = {};
