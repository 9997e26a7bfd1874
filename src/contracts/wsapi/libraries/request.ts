/** `wsapi.request`: a request's parameters and cookies, and links back to its application. */
import {
  call,
  checkString,
  fill,
  first,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  type Results,
  runtimeError,
  setIndex,
  stateLocal,
  tableOf,
  toNumber,
  type Value,
} from "../../../lua/mod.ts";
import { readWhole } from "../../../web/bodies/body.ts";
import { parseCookies } from "../../../web/cookies.ts";
import { baseName, type Field, parseForm, type Upload } from "../../../web/forms/form.ts";
import { pullBody } from "../../../web/bodies/pulled_body.ts";
import { parseQuery } from "../../../web/forms/query.ts";
import { currentHost } from "../../../modules/host.ts";
import {
  accumulate,
  invoke,
  option,
  readerOf,
  textField,
  textOf,
} from "../../../modules/shared/objects.ts";
import { keplerDecode } from "../../shared/url_coding.ts";
import { blank, encodeQuery, staticFolder, withQuery } from "./links.ts";
import { pathPrefix } from "../../shared/path_prefix.ts";

/** A file input that was left empty is a plain "". */
function uploadValue({ filename, headers, content }: Upload): Value {
  const name = baseName(filename);
  if (name === "") return readWhole(content);
  const upload = new LuaTable();
  for (const [header, value] of headers) upload.set(header, value);
  return fill(upload, { contents: readWhole(content), name, size: content.length });
}

function store(fields: readonly Field[], table: Value, overwrite: boolean): void {
  for (const [name, field] of fields) {
    const value = typeof field === "string" ? field : uploadValue(field);
    if (overwrite) setIndex(table, name, value);
    else accumulate(table, name, value);
  }
}

export function queryFields(environment: Value, overwrite = false): LuaTable {
  const fields = new LuaTable();
  store(parseQuery(textField(environment, "QUERY_STRING"), keplerDecode), fields, overwrite);
  return fields;
}

/** Reads the body into `fields`. One that is not a form goes to `post_data`. */
export function readPost(environment: Value, fields: Value, overwrite = false): void {
  const length = toNumber(index(environment, "CONTENT_LENGTH")) ?? 0;
  using body = pullBody(readerOf(index(environment, "input")), length, currentHost().site.maxBody);
  const form = parseForm(body, textField(environment, "CONTENT_TYPE"), keplerDecode);
  if (form === undefined) setIndex(fields, "post_data", readWhole(body));
  else store(form, fields, overwrite);
}

/** A table that asks `find` for each field, and keeps the answer. */
function lazyTable(find: (name: Value) => Value): LuaTable {
  const table = new LuaTable();
  table.metatable = tableOf({
    __index(_table, name) {
      const value = find(name);
      if (value !== undefined) table.set(name, value);
      return value;
    },
  });
  return table;
}

/** The fields of `holder.GET` and `holder.POST` together. */
export function parametersOf(holder: Value): LuaTable {
  return lazyTable((name) =>
    option(index(holder, "GET"), name) ?? index(index(holder, "POST"), name)
  );
}

export function cookiesOf(environment: Value): LuaTable {
  let cookies: Map<string, string> | undefined;
  return lazyTable((name) => {
    cookies ??= parseCookies(textField(environment, "HTTP_COOKIE"));
    const value = cookies.get(textOf(name, "the name of a cookie"));
    return value && keplerDecode(value);
  });
}

function prefixOf(request: Value): string {
  const prefix = option(index(request, "mk_app"), "prefix");
  if (prefix !== undefined) return textOf(prefix, "script_name");
  return pathPrefix() + textOf(index(request, "script_name"), "script_name");
}

function routeLink(request: Value, route: Value, query: Value, ...args: Value[]): Results {
  const name = checkString(route, 2);
  const app = index(request, "mk_app");
  const build = option(app, `link_${name}`);
  if (build === undefined) throw runtimeError(`there is no route named ${name}`);
  const url = first(call(build, app, index(request, "env"), ...args));
  return withQuery(textOf(url, "a route's link"), query);
}

const METHODS: Readonly<Record<string, LuaFunction>> = {
  __index(_request, name) {
    const method = methods().get(name);
    const route = typeof name === "string" ? /^link_(\w+)/.exec(name)?.[1] : undefined;
    if (method !== undefined || route === undefined) return method;
    return (request, ...args) => invoke(request, "route_link", route, ...args);
  },
  qs_encode: (_request, query, url) =>
    isTruthy(url) ? withQuery(checkString(url, 3), query) : encodeQuery(query),
  route_link: routeLink,
  link: (request, url, query) => withQuery(prefixOf(request) + checkString(url, 2), query),
  absolute_link: (_request, url, query) => withQuery(checkString(url, 2), query),
  static_link(request, url, query) {
    const folder = staticFolder(prefixOf(request));
    if (folder === undefined) return invoke(request, "link", url, query);
    return withQuery(folder + checkString(url, 2), query);
  },
  empty: (_request, text) => blank(text),
  empty_param: (request, name) => invoke(request, "empty", index(index(request, "params"), name)),
};

const methods: () => LuaTable = stateLocal(() => tableOf(METHODS));

const alreadyParsed: LuaFunction = () => [undefined, "postdata already parsed"];

function newRequest(environment: Value, options: Value): LuaTable {
  const overwrite = option(options, "overwrite") !== undefined;
  const request = tableOf({
    GET: queryFields(environment, overwrite),
    POST: new LuaTable(),
    method: index(environment, "REQUEST_METHOD"),
    path_info: index(environment, "PATH_INFO"),
    query_string: index(environment, "QUERY_STRING"),
    script_name: index(environment, "SCRIPT_NAME"),
    env: environment,
    mk_app: option(options, "mk_app"),
    doc_root: index(environment, "DOCUMENT_ROOT"),
    app_path: index(environment, "APP_PATH"),
    cookies: cookiesOf(environment),
  });
  const parsePost = (): Value => {
    request.setField("parse_post", alreadyParsed);
    readPost(environment, request.get("POST"), overwrite);
    return request.get("POST");
  };
  request.setField("params", parametersOf(request));
  if (option(options, "delay_post") === undefined) parsePost();
  else request.setField("parse_post", parsePost);
  return request.setMetatable(methods());
}

export function openRequest(): LuaTable {
  return tableOf({ new: newRequest, methods: methods() });
}
