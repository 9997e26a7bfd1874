/** Every contract. A new one is a folder beside this file, and a line in this list. */
import { Contracts } from "../gateway/contracts.ts";
import { CGI } from "./cgi/contract.ts";
import { CGILUA } from "./cgilua/contract.ts";
import { DETECT } from "./detect.ts";
import { MOD_LUA } from "./mod_lua/contract.ts";
import { ORBIT } from "./orbit/contract.ts";
import { WSAPI } from "./wsapi/contract.ts";
import { XAVANTE } from "./xavante/contract.ts";

export const CONTRACTS: Contracts = new Contracts([
  CGILUA,
  WSAPI,
  ORBIT,
  XAVANTE,
  // After all others that have an extension, since its own finds and delivers the target itself.
  MOD_LUA,
  CGI,
], DETECT);
