/** Orbit and Cosmo: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";

export const ORBIT_MODULES: Builtins = {};
