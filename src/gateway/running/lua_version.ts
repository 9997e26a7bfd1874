/** Which version of Lua runs a script. */
import { type LuaVersionName, versionOfShebang } from "../../lua/mod.ts";
import type { Settings } from "../settings/settings.ts";

/** `readStart` gives the script's first bytes, for its `#!` line. */
export function luaVersionFor(settings: Settings, readStart: () => string): LuaVersionName {
  if (!settings.luaByFirstLine) return settings.lua;
  try {
    return versionOfShebang(readStart().replace(/^\xef\xbb\xbf/, "")) ?? settings.lua;
  } catch {
    // Loading the script reports why it cannot be read.
    return settings.lua;
  }
}
