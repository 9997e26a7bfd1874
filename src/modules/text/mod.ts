/** Parsing and text formats: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const TEXT_MODULES: Builtins = {};
