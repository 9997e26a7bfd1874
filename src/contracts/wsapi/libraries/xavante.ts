/** `wsapi.xavante`: a WSAPI application as a Xavante handler. */
import {
  call,
  first,
  index,
  type LuaFunction,
  type LuaTable,
  NONE,
  optString,
  protect,
  setIndex,
  stringMatch,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { percentDecode } from "../../../web/url.ts";
import { currentVisit } from "../../../modules/host.ts";
import { invoke, option, textField, truthy } from "../../../modules/shared/objects.ts";
import { answerOf, chunksOf, forEachHeader, normalizeApp, portableError } from "../app.ts";
import { statusText } from "../connector.ts";
import { environmentOf } from "../environment.ts";
import { makeAnyLoader } from "../loaders.ts";

interface Mount {
  /** A Lua pattern for the part of the path that is SCRIPT_NAME. */
  readonly prefix?: string;
  readonly docroot?: string;
  readonly appPath?: string;
  /** A table of further variables. */
  readonly vars?: Value;
}

function environmentFor(request: Value, { prefix = "", docroot, appPath, vars }: Mount): LuaTable {
  const url = index(request, "parsed_url");
  const path = percentDecode(textField(url, "path"));
  const root = docroot ?? textField(request, "diskpath");
  const own = tableOf({
    DOCUMENT_ROOT: root,
    SCRIPT_NAME: prefix,
    SCRIPT_FILENAME: "",
    PATH_INFO: first(stringMatch(path, `^${prefix}(.*)`, undefined)) ?? "",
    PATH_TRANSLATED: prefix && root + prefix,
    QUERY_STRING: textField(url, "query"),
    APP_PATH: appPath,
  });
  return environmentOf(
    currentVisit("wsapi.xavante"),
    (name) => option(vars, name) ?? own.get(name),
  );
}

function respond(app: Value, environment: LuaTable, response: Value): void {
  const { status, headers, body } = answerOf(call(normalizeApp(app), environment));
  setIndex(response, "statusline", `HTTP/1.1 ${statusText(status)}`);
  forEachHeader(headers, (name, value) => {
    if (name.toLowerCase() !== "content-type") invoke(response, "add_header", name, value);
    else setIndex(index(response, "headers"), "Content-Type", value);
  });
  invoke(response, "send_headers");
  for (const chunk of chunksOf(body)) invoke(response, "send_data", chunk);
}

export function xavanteHandler(app: Value, mount: Mount): LuaFunction {
  return (request, response) => {
    const outcome = protect(() => respond(app, environmentFor(request, mount), response));
    if (!outcome.ok) throw portableError(outcome.error);
    return NONE;
  };
}

export function openXavante(): LuaTable {
  return tableOf({
    makeHandler: (app, prefix, docroot, appPath, vars) =>
      xavanteHandler(app, {
        prefix: optString(truthy(prefix), 2),
        docroot: optString(truthy(docroot), 3),
        appPath: optString(truthy(appPath), 4),
        vars,
      }),
    makeGenericHandler: (docroot, settings, vars) =>
      xavanteHandler(makeAnyLoader(settings), { docroot: optString(docroot, 1), vars }),
  });
}
