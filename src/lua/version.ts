/** The versions of Lua that a state can follow. */

/** `mixed` is 5.1 with what programs for 5.0, 5.2 and 5.3 most often need. */
export const LUA_VERSIONS = ["mixed", "5.1", "5.3", "5.4"] as const;
export type LuaVersionName = typeof LUA_VERSIONS[number];
