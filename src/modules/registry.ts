/** Every module that `require` finds without a file. */
import type { Builtins } from "../lua/mod.ts";
import { APACHE_MODULES } from "./apache/mod.ts";
import { CGILUA_MODULES } from "./cgilua/mod.ts";
import { CGILUA_LIBRARY_MODULES } from "./cgilua/libraries/mod.ts";
import { CHEIA_MODULES } from "./cheia/mod.ts";
import { LOGGING_MODULES } from "./logging/mod.ts";
import { LUASQL_MODULES } from "./luasql/mod.ts";
import { ORBIT_MODULES } from "./orbit/mod.ts";
import { RINGS_MODULES } from "./rings/mod.ts";
import { SHELVE_MODULES } from "./shelve/mod.ts";
import { SOCKET_MODULES } from "./socket/mod.ts";
import { SYSTEM_MODULES } from "./system/mod.ts";
import { TEXT_MODULES } from "./text/mod.ts";
import { WSAPI_MODULES } from "./wsapi/mod.ts";
import { XAVANTE_MODULES } from "./xavante/mod.ts";

export const BUILTINS: Builtins = {
  ...APACHE_MODULES,
  ...CGILUA_MODULES,
  ...CGILUA_LIBRARY_MODULES,
  ...CHEIA_MODULES,
  ...LOGGING_MODULES,
  ...LUASQL_MODULES,
  ...ORBIT_MODULES,
  ...RINGS_MODULES,
  ...SHELVE_MODULES,
  ...SOCKET_MODULES,
  ...SYSTEM_MODULES,
  ...TEXT_MODULES,
  ...WSAPI_MODULES,
  ...XAVANTE_MODULES,
};
