/** CGILua: the names that scripts can require. */
import { mimes } from "../../system/packages/mrmime.ts";
import { type Builtins, type LuaState, LuaTable } from "../../lua/mod.ts";
import { openPages } from "./pages.ts";
import { openCgilua } from "./functions/table.ts";
import { openUrlcode } from "./functions/urlcode.ts";

function openMimeTypes(): LuaTable {
  const types = new LuaTable();
  for (const [extension, type] of Object.entries(mimes)) types.set(extension, type);
  return types;
}

/** Like the original, the core loads two of its parts, so a site's copies cannot displace them. */
function openCore({ loaded }: LuaState): LuaTable {
  loaded.set("cgilua.lp", loaded.get("cgilua.lp") ?? openPages());
  loaded.set("cgilua.urlcode", loaded.get("cgilua.urlcode") ?? openUrlcode());
  return openCgilua();
}

export const CGILUA_MODULES: Builtins = {
  "cgilua": { load: openCore, yieldsTo: "nobody", programGlobals: ["cgilua", "SAPI"] },
  "cgilua.lp": { load: () => openPages() },
  "cgilua.mime": { load: openMimeTypes },
  "cgilua.urlcode": { load: () => openUrlcode() },
};
