/** Every module that `require` finds without a file. */
import type { Builtins } from "../lua/mod.ts";
import { LIBRARIES } from "../modules/registry.ts";
import { APACHE_MODULES } from "./mod_lua/api/mod.ts";
import { CGILUA_MODULES } from "./cgilua/mod.ts";
import { CGILUA_LIBRARY_MODULES } from "./cgilua/libraries/mod.ts";
import { CHEIA_MODULES } from "./cgi/mod.ts";
import { ORBIT_MODULES } from "./orbit/mod.ts";
import { WSAPI_MODULES } from "./wsapi/mod.ts";
import { XAVANTE_MODULES } from "./xavante/mod.ts";

export const BUILTINS: Builtins = {
  ...LIBRARIES,
  ...APACHE_MODULES,
  ...CGILUA_MODULES,
  ...CGILUA_LIBRARY_MODULES,
  ...CHEIA_MODULES,
  ...ORBIT_MODULES,
  ...WSAPI_MODULES,
  ...XAVANTE_MODULES,
};
