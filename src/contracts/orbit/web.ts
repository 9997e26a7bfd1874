/** The `web` object: the request and the response, as an Orbit handler sees them. */
import {
  call,
  checkString,
  fill,
  first,
  index,
  type LuaFunction,
  LuaTable,
  type Results,
  setIndex,
  stateLocal,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { callLibrary, invoke, option, textField } from "../../modules/shared/objects.ts";
import { blank, staticFolder, withQuery } from "../wsapi/libraries/links.ts";
import { cookiesOf, parametersOf, queryFields, readPost } from "../wsapi/libraries/request.ts";
import { expiredCookie, setContentType, setCookie } from "../wsapi/libraries/response.ts";
import { UTILITIES } from "../wsapi/libraries/util.ts";
import { pathPrefix } from "../shared/path_prefix.ts";

/** A name that starts with "/" is under the document root, and any other beside the application. */
export function pagePath(web: Value, name: string): string {
  if (name.startsWith("/")) return textField(web, "doc_root") + name;
  return `${textField(web, "real_path")}/${name}`;
}

function fillPage(web: Value, environment: Value, file: Value, contents?: Value): Results {
  const template = first(callLibrary("orbit.pages", "load", file, contents));
  return callLibrary("orbit.pages", "fill", web, template, environment);
}

const METHODS: Readonly<Record<string, LuaFunction>> = {
  redirect(web, url) {
    setIndex(web, "status", "302 Found");
    setIndex(index(web, "headers"), "Location", url);
    return "redirect";
  },
  link: (web, url, query) =>
    withQuery(textField(web, "prefix") + checkString(url, 2) + textField(web, "suffix"), query),
  static_link(web, url) {
    const prefix = textField(web, option(web, "prefix") === undefined ? "script_name" : "prefix");
    const folder = staticFolder(prefix);
    return folder === undefined ? invoke(web, "link", url) : folder + checkString(url, 2);
  },
  content_type: setContentType,
  empty: (_web, text) => blank(text),
  empty_param: (web, name) => invoke(web, "empty", index(index(web, "input"), name)),
  page: (web, name, environment) => fillPage(web, environment, pagePath(web, checkString(name, 2))),
  page_inline: (web, contents, environment) =>
    fillPage(web, environment, undefined, checkString(contents, 2)),
};

/** `orbit.web_methods`, which applications may add to. */
export const webMethods = stateLocal(() => {
  const methods = tableOf(METHODS);
  for (const [name, utility] of Object.entries(UTILITIES)) {
    methods.setField(name, (_web, ...args) => call(utility, ...args));
  }
  return methods;
});

/** `headers` are the ones that will be sent, even if a handler replaces `web.headers`. */
export function newWeb(app: Value, environment: Value, headers: LuaTable): LuaTable {
  const variable = (name: string): string => textField(environment, name);
  const fields = { GET: queryFields(environment), POST: new LuaTable() };
  readPost(environment, fields.POST);
  const web = tableOf({
    status: "200 Ok",
    response: "",
    headers,
    vars: environment,
    prefix: option(app, "prefix") ?? pathPrefix() + variable("SCRIPT_NAME"),
    suffix: index(app, "suffix"),
    real_path: variable("APP_PATH") || (option(app, "real_path") ?? "."),
    doc_root: variable("DOCUMENT_ROOT"),
    path_info: variable("PATH_INFO"),
    path_translated: variable("PATH_TRANSLATED") || variable("SCRIPT_FILENAME"),
    script_name: variable("SCRIPT_NAME"),
    method: variable("REQUEST_METHOD").toLowerCase(),
    input: parametersOf(tableOf(fields)),
    cookies: cookiesOf(environment),
    set_cookie: (_web, name, cookie) => setCookie(headers, name, cookie),
    delete_cookie: (_web, name, path, domain) =>
      setCookie(headers, name, expiredCookie(path, domain)),
  });
  return fill(web, fields).setMetatable(tableOf({ __index: webMethods() }));
}
