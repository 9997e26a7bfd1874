/** Every contract. A new one is a folder beside this file, and a line in this list. */
import type { Contract, ScriptKind } from "../gateway/contract.ts";
import { CGI, CGI_TOOLS } from "./cgi/contract.ts";
import { CGILUA, CGILUA_TOOLS } from "./cgilua/contract.ts";
import { DETECT } from "./detect.ts";
import { HSMINWEB } from "./hsminweb/contract.ts";
import { MOD_LUA, MOD_LUA_TOOLS } from "./mod_lua/contract.ts";
import { ORBIT, ORBIT_TOOLS } from "./orbit/contract.ts";
import type { ToolSupport } from "./shared/tool_support.ts";
import { WSAPI, WSAPI_TOOLS } from "./wsapi/contract.ts";
import { XAVANTE, XAVANTE_TOOLS } from "./xavante/contract.ts";

/** CGILua's are the only sessions and logins that are kept outside a Lua state. */
export { asVisitor, type Visitor } from "./cgilua/visitor.ts";

export const CONTRACT_LIST: readonly Contract[] = [
  CGILUA,
  WSAPI,
  ORBIT,
  XAVANTE,
  // After all others that have an extension, since its own finds and delivers the target itself.
  MOD_LUA,
  CGI,
  HSMINWEB,
];

/** Serves a `.lua` file of which neither a setting nor a `#!` line tells the kind. */
export const UNDECIDED: ScriptKind = DETECT;

/** From those contracts that have something to tell `adopt`, `check` or `config`. */
export const TOOL_SUPPORT: readonly ToolSupport[] = [
  CGI_TOOLS,
  CGILUA_TOOLS,
  MOD_LUA_TOOLS,
  ORBIT_TOOLS,
  WSAPI_TOOLS,
  XAVANTE_TOOLS,
];
