/** `xavante.httpd`: what handlers use of Xavante's core. */
import {
  checkFunction,
  checkString,
  checkTable,
  index,
  type LuaFunction,
  LuaTable,
  NONE,
  optString,
  setIndex,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { checkHeader } from "../../../web/headers.ts";
import { parseQuery } from "../../../web/forms/query.ts";
import { reasonPhrase } from "../../../web/status.ts";
import { accumulate, option, textField } from "../../../modules/shared/objects.ts";
import { addHandler } from "../registration.ts";

function answer(res: Value, status: number, content: string): void {
  setIndex(res, "statusline", `HTTP/1.1 ${status} ${reasonPhrase(status)}`);
  setIndex(res, "content", content);
}

export function redirect(res: Value, location: string): void {
  checkHeader("Location", location);
  setIndex(index(res, "headers"), "Location", location);
  answer(res, 302, "redirect");
}

function errorHandler(status: number): LuaFunction {
  return (_req, res) => {
    const title = `${status} ${reasonPhrase(status)}`;
    setIndex(index(checkTable(res, 2), "headers"), "Content-Type", "text/html");
    answer(res, status, `<!DOCTYPE html>\n<title>${title}</title>\n<h1>${title}</h1>\n`);
    return res;
  };
}

function getParameters(req: Value): Value {
  const query = textField(option(checkTable(req, 1), "parsed_url"), "query");
  if (query !== "" && option(req, "params") === undefined) {
    const parameters = new LuaTable();
    for (const [name, value] of parseQuery(query)) accumulate(parameters, name, value);
    setIndex(req, "params", parameters);
  }
  return option(req, "params");
}

export function openHttpd(): LuaTable {
  return tableOf({
    addHandler(host, path, handler) {
      addHandler(optString(host, 1), checkString(path, 2), checkFunction(handler, 3));
      return NONE;
    },
    err_403: errorHandler(403),
    err_404: errorHandler(404),
    err_405: errorHandler(405),
    getparams: getParameters,
    redirect(res, location) {
      redirect(checkTable(res, 1), checkString(location, 2));
      return NONE;
    },
  });
}
