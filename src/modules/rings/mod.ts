/** Rings and Stable: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const RINGS_MODULES: Builtins = {};
