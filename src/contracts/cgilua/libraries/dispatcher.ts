/** `cgilua.dispatcher`: routes a script's path to functions, and builds URLs from the routes. */
import {
  call,
  checkTable,
  index,
  isTruthy,
  LuaTable,
  optTable,
  type Results,
  runtimeError,
  stateLocal,
  stringMatch,
  tableOf,
  toList,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { percentEncode } from "../../../web/url.ts";
import { itemsOf, option, textField, textOf } from "../../../modules/shared/objects.ts";
import { cgiluaTable } from "../api.ts";
import { encodeTable } from "../functions/urlcode.ts";

const SEGMENT_PARAMETER = /\/\$([\w-]+)/g;
const PARAMETER = /\$([\w-]+)/g;
/** `%` stays, since scripts written for CGILua escape their values themselves. */
const UNSAFE_IN_PATH = /[^\w.~%/:@,+=-]/g;

/** Each map is `{pattern, handler, name}`. */
const routing = stateLocal(() => ({ maps: [] as Value[] }));

function patternOf(map: Value): string {
  return textOf(index(map, 1), "the pattern of a route");
}

function match(path: string, pattern: string): LuaTable | undefined {
  const names = [...pattern.matchAll(SEGMENT_PARAMETER)].map(([, name]) => name);
  const parameters = new LuaTable();
  if (names.length === 0) {
    // Matched anywhere, as the others are, a route for "/" would take every request.
    const [found] = toList(stringMatch(path, `^${pattern.replace(/^\^|\/?\$?$/g, "")}/?$`));
    return found !== undefined || path === pattern ? parameters : undefined;
  }
  const captures = toList(stringMatch(path, pattern.replace(SEGMENT_PARAMETER, "/([^/]*)")));
  if (captures[0] === undefined) return undefined;
  names.forEach((name, i) => parameters.set(name, captures[i]));
  return parameters;
}

function route(given: Value): Results {
  const list = optTable(given, 1) ?? new LuaTable();
  const maps = routing().maps = typeof list.get(1) === "string" ? [list] : itemsOf(list);
  const path = textField(cgiluaTable(), "script_vpath");
  for (const map of maps) {
    const parameters = match(path, patternOf(map));
    if (parameters !== undefined) return call(index(map, 2), parameters);
  }
  throw runtimeError("Missing page parameters");
}

function routeUrl(name: Value, parameters: Value, query: Value): Results {
  const map = routing().maps.find((map) => index(map, 3) === name);
  if (map === undefined) return undefined;
  const path = patternOf(map).replace(PARAMETER, (placeholder, key) => {
    const value = option(parameters, key);
    return value === undefined ? placeholder : percentEncode(tostring(value), UNSAFE_IN_PATH);
  });
  const app = textField(cgiluaTable(), "app_name");
  return textField(cgiluaTable(), "urlpath") + (app && `/${app}`) + path +
    (isTruthy(query) ? `?${encodeTable(checkTable(query, 3))}` : "");
}

export function openDispatcher(): LuaTable {
  const dispatcher = tableOf({ route, route_url: routeUrl });
  // The manual calls it by this name.
  cgiluaTable().setField("dispatch", dispatcher);
  return dispatcher;
}
