/** Where `require` looks for a script's modules. */
import { defaultLuaPath, encodeUtf8 } from "../../lua/mod.ts";
import type { Settings } from "../settings/settings.ts";

/** `package.path`, as a Lua string, for the scripts in a folder that run as `settings.lua`. */
export function luaPathFor(folder: string, { root, luaPath, lua }: Settings): string {
  const own = [...new Set([folder, root])].map((each) => `${each}/?.lua;${each}/?/init.lua`);
  return `${encodeUtf8([...own, luaPath].filter(Boolean).join(";"))};${defaultLuaPath(lua)}`;
}
