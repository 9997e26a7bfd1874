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
} from "../../lua/mod.ts";
import { callCgilua, cgiluaTable } from "./api.ts";
import { redirectTo, serverVariable } from "./sapi.ts";
import { encodeTable } from "./urlcode.ts";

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

function withQuery(url: string, fields: Value): string {
  const table = optTable(fields, 2);
  return table === undefined ? url : `${url}${url.includes("?") ? "&" : "?"}${encodeTable(table)}`;
}

function mkurlpath(script: Value, fields: Value): string {
  const path = checkString(script, 1);
  const folder = toText(index(cgiluaTable(), "script_vdir")) ?? "/";
  return withQuery(path.startsWith("/") || folder === "/" ? path : folder + path, fields);
}

/** nginx's SERVER_NAME can be empty, `_` or a pattern, and then only the client knows the host. */
function authority(): string {
  const name = serverVariable("SERVER_NAME");
  const asked = serverVariable("HTTP_HOST");
  if (/^_?$|[*~]/.test(name) && /^[\w.:[\]-]+$/.test(asked)) return asked;
  return `${name}:${serverVariable("SERVER_PORT")}`;
}

function mkabsoluteurl(path: Value, protocol: Value): string {
  const isSecure = /^(on|1)$/i.test(serverVariable("HTTPS")) ||
    serverVariable("SERVER_PORT") === "443";
  const scheme = optString(protocol, 2) ?? (isSecure ? "https" : "http");
  return `${scheme}://${authority()}/${checkString(path, 1).replace(/^\//, "")}`;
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
