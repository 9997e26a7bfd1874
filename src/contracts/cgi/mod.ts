/** LuaCheia: the names that scripts can require. */
import type { Builtins } from "../../lua/mod.ts";
import { openCgi } from "./cgi.ts";
import { openCheia } from "./cheia.ts";

export const CHEIA_MODULES: Builtins = {
  "cgi": { load: openCgi },
  "cheia": { load: openCheia, yieldsTo: "nobody" },
};
