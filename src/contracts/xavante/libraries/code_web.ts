/** `xavante.codeWeb`: modules of handlers, and templates that compile to handlers. */
import {
  bindChunk,
  call,
  checkString,
  checkTable,
  compileChunk,
  getfenv,
  isTruthy,
  LuaTable,
  NONE,
  optString,
  type Results,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { PageCache } from "../../shared/sources.ts";
import { translatePage } from "../../cgilua/translate.ts";
import { addHandler } from "../registration.ts";

/** The source of a chunk that returns the template's handler, with each line in its place. */
export function translateTemplate(text: string): string {
  const body = translatePage(text, { outFunction: "res:send_data", compatMode: true });
  return `return function (req, res, ...) ${body}\nend`;
}

const templates = new PageCache((text, name) => compileChunk(translateTemplate(text), `@${name}`));

function addModule(host: Value, urlPath: Value, module: Value, asTree: Value): Results {
  const hostName = optString(host, 1);
  const base = checkString(urlPath, 2).replace(/\/$/, "");
  for (const [name, handler] of checkTable(module, 3).entries()) {
    if (typeof name !== "string" || typeof handler !== "function") continue;
    const add = (path: string): void => addHandler(hostName, path, handler);
    if (name === "__main") {
      add(base || "/");
      add(`${base}/`);
    } else if (!name.startsWith("_")) {
      add(`${base}/${name}`);
      if (isTruthy(asTree)) add(`${base}/${name}/*`);
    }
  }
  return NONE;
}

/** `scope` is the template's globals, or the function or level that has them. */
function loadTemplate(file: Value, scope: Value): Results {
  const chunk = templates.get(checkString(file, 1));
  return call(bindChunk(chunk, scope instanceof LuaTable ? scope : getfenv(scope)));
}

export function openCodeWeb(): LuaTable {
  return tableOf({ addModule, load_cw: loadTemplate });
}
