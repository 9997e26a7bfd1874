/** CGILua's functions for paths and URLs. */
import {
  checkString,
  first,
  index,
  type LuaFunction,
  optString,
  optTable,
  type Results,
  toText,
  type Value,
} from "../../../lua/mod.ts";
import { hostOf, visitorOrigin } from "../../../web/origin.ts";
import { callCgilua, cgiluaTable } from "../api.ts";
import { redirectTo, serverVariable } from "./sapi.ts";
import { encodeTable } from "./urlcode.ts";
import { prefixed } from "../../shared/path_prefix.ts";

/** The folder, with its final separator, and the file. */
export function splitOnLast(path: string): [folder: string, file: string] {
  let start = path.length;
  while (start > 0 && !"/\\:".includes(path[start - 1]!)) start--;
  return [path.slice(0, start), path.slice(start)];
}

function splitonfirst(path: Value): Results {
  const [, head, rest] = /^\/([^:/\\]*)(.*)/s.exec(checkString(path, 1)) ?? [];
  return [head, rest];
}

export function withQuery(url: string, fields: Value): string {
  const table = optTable(fields, 2);
  return table === undefined ? url : `${url}${url.includes("?") ? "&" : "?"}${encodeTable(table)}`;
}

function mkurlpath(script: Value, fields: Value): string {
  const path = checkString(script, 1);
  const folder = toText(index(cgiluaTable(), "script_vdir")) ?? "/";
  return withQuery(prefixed(path.startsWith("/") || folder === "/" ? path : folder + path), fields);
}

/** As in CGILua, the port is written out. One scheme's usual port would not serve another. */
function mkabsoluteurl(path: Value, protocol: Value): string {
  const origin = visitorOrigin(serverVariable);
  const scheme = optString(protocol, 2) ?? origin.scheme;
  const host = scheme === origin.scheme ? `${origin.name}:${origin.port}` : hostOf(origin);
  return `${scheme}://${host}${prefixed(checkString(path, 1).replace(/^\/?/, "/"))}`;
}

function redirect(target: Value, fields: Value): Results {
  const url = checkString(target, 1);
  if (/^https?:/.test(url)) return redirectTo(withQuery(url, fields));
  const path = first(callCgilua("mkurlpath", url, fields));
  return redirectTo(checkString(first(callCgilua("mkabsoluteurl", path)), 1));
}

const splitonlast: LuaFunction = (path) => splitOnLast(checkString(path, 1));

export const LINK_FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  mkabsoluteurl,
  mkurlpath,
  redirect,
  splitfirst: splitonfirst,
  splitonfirst,
  splitonlast,
  splitpath: splitonlast,
};
