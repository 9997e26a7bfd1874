/** CGILua: the names that scripts can require. */
import { mimes } from "npm:mrmime@2.0.1";
import { type Builtins, LuaTable } from "../../lua/mod.ts";
import { openPages } from "./pages.ts";
import { openCgilua } from "./table.ts";
import { openUrlcode } from "./urlcode.ts";

function openMimeTypes(): LuaTable {
  const types = new LuaTable();
  for (const [extension, type] of Object.entries(mimes)) types.set(extension, type);
  return types;
}

export const CGILUA_MODULES: Builtins = {
  "cgilua": { load: () => openCgilua() },
  "cgilua.lp": { load: () => openPages() },
  "cgilua.mime": { load: openMimeTypes },
  "cgilua.urlcode": { load: () => openUrlcode() },
};
