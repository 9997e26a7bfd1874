/** Rings and Stable: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";
import { openRings } from "./rings.ts";
import { openStable } from "./stable.ts";

export const RINGS_MODULES: Builtins = {
  "rings": { load: openRings, yieldsTo: "nobody" },
  "stable": { load: openStable },
  // Rings 1.0 programs start each state with this, to get the `module` and `require` of Lua 5.1.
  "compat-5.1": { load: () => true, setsGlobal: false, yieldsTo: "nobody" },
};
