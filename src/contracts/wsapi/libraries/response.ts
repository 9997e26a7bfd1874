/** `wsapi.response`: collects a status, headers and a body, and gives them as WSAPI's triple. */
import {
  checkString,
  index,
  isTruthy,
  listOf,
  type LuaFunction,
  LuaTable,
  NONE,
  type Results,
  setIndex,
  stateLocal,
  tableOf,
  toNumber,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { formatCookie } from "../../../web/cookies.ts";
import { attributesIn } from "../../../modules/shared/cookie_options.ts";
import {
  accumulate,
  invoke,
  option,
  tableIn,
  textOf,
  truthy,
} from "../../../modules/shared/objects.ts";
import { keplerEncode } from "../../shared/url_coding.ts";
import { iteratorOver } from "../app.ts";

/** Nested lists as one text. A list ends at its first nil, and `false` stands for nothing. */
export function flatten(value: Value): string {
  if (!(value instanceof LuaTable)) return isTruthy(value) ? tostring(value) : "";
  let text = "";
  for (let i = 1, item; (item = value.get(i)) !== undefined; i++) text += flatten(item);
  return text;
}

export function finished(status: Value, headers: Value, body: string): Results {
  setIndex(headers, "Content-Length", body.length);
  return [status, headers, iteratorOver(body)];
}

/** `cookie` is the value, or a table with `value` and attributes. */
export function setCookie(headers: Value, name: Value, cookie: Value): Results {
  const options = cookie instanceof LuaTable ? cookie : undefined;
  const value = textOf(options ? index(options, "value") : cookie, "a cookie's value");
  const line = formatCookie(checkString(name, 2), keplerEncode(value), attributesIn(options));
  accumulate(headers, "Set-Cookie", line);
  return NONE;
}

export function expiredCookie(path: Value, domain: Value): LuaTable {
  return tableOf({ value: "xxx", expires: 1, path, domain });
}

export const setContentType: LuaFunction = (self, type) => {
  setIndex(index(self, "headers"), "Content-Type", type);
  return NONE;
};

function bodyOf(response: Value): LuaTable {
  return tableIn(index(response, "body"), "a response's body");
}

const METHODS: Readonly<Record<string, LuaFunction>> = {
  write(response, ...parts) {
    const text = flatten(listOf(parts));
    bodyOf(response).push(text);
    setIndex(response, "length", (toNumber(index(response, "length")) ?? 0) + text.length);
    return NONE;
  },
  finish: (response) =>
    finished(
      index(response, "status"),
      index(response, "headers"),
      flatten(bodyOf(response)),
    ),
  forward(response, url) {
    if (isTruthy(url)) setIndex(index(response, "env"), "PATH_INFO", url);
    return "MK_FORWARD";
  },
  redirect(response, url) {
    setIndex(response, "status", 302);
    setIndex(index(response, "headers"), "Location", url);
    setIndex(response, "body", new LuaTable());
    setIndex(response, "length", 0);
    return invoke(response, "finish");
  },
  content_type: setContentType,
  set_cookie: (response, name, cookie) => setCookie(index(response, "headers"), name, cookie),
  delete_cookie: (response, name, path, domain) =>
    invoke(response, "set_cookie", name, expiredCookie(path, domain)),
};

const methods = stateLocal(() => {
  const table = tableOf(METHODS);
  table.setField("__index", table);
  return table;
});

function newResponse(status: Value, given: Value): LuaTable {
  const headers = truthy(given) ?? new LuaTable();
  if (option(headers, "Content-Type") === undefined) setIndex(headers, "Content-Type", "text/html");
  return tableOf({ status: truthy(status) ?? 200, headers, body: new LuaTable(), length: 0 })
    .setMetatable(methods());
}

export function openResponse(): LuaTable {
  return tableOf({ new: newResponse, methods: methods() });
}
