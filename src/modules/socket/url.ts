/** `socket.url`. It takes URLs apart as RFC 2396 does, with parameters, and decodes nothing. */
import {
  checkString,
  checkTable,
  index,
  isTruthy,
  listOf,
  LuaTable,
  optString,
  optTable,
  type Results,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { percentDecode, percentEncode, percentEncodeInLowerCase } from "../../web/url.ts";
import { copyInto, optionalText, textOf } from "../shared/objects.ts";

export const URL_PARTS = [
  "scheme",
  "authority",
  "userinfo",
  "user",
  "password",
  "host",
  "port",
  "path",
  "params",
  "query",
  "fragment",
] as const;

export type Url = { [Part in typeof URL_PARTS[number]]?: string };

/** As in LuaSocket, only a slash ends the authority, since a password may hold `?` or `#`. */
const OUTLINE =
  /^(?:([a-z\d][a-z\d+.-]*):)?(?:\/\/([^/]*))?([^;?#]+)?(?:;([^?#]*))?(?:\?([^#]*))?(?:#(.*))?$/is;
const AUTHORITY = /^(?:([^@]*)@)?(.*)$/s;
const NOT_IN_SEGMENT = /[^\w.!~*'():@&=+$,-]/g;

function splitAtLastColon(text: string): [before: string, after: string | undefined] {
  const colon = text.lastIndexOf(":");
  return colon < 0 ? [text, undefined] : [text.slice(0, colon), text.slice(colon + 1)];
}

export function parseUrl(text: string): Url {
  const [, scheme, authority, path, params, query, fragment] = OUTLINE.exec(text)!;
  const url: Url = { scheme, authority, path, params, query, fragment };
  if (authority === undefined) return url;
  const [, userinfo, place = ""] = AUTHORITY.exec(authority)!;
  let [host, port] = splitAtLastColon(place);
  if (port?.includes("]")) [host, port] = [place, undefined];
  const [user, password] = userinfo === undefined ? [] : splitAtLastColon(userinfo);
  host = host.replace(/^\[(.+)\]$/s, "$1");
  return { ...url, userinfo, user, password, host: host || undefined, port };
}

function marked(mark: string, part: string | undefined): string {
  return part === undefined ? "" : mark + part;
}

export function hostAndPort(host: string, port: string | undefined): string {
  return (host.includes(":") ? `[${host}]` : host) + marked(":", port);
}

export function buildUrl(url: Url): string {
  let { authority } = url;
  if (url.host !== undefined) {
    const userinfo = url.user === undefined ? url.userinfo : url.user + marked(":", url.password);
    authority = (userinfo === undefined ? "" : `${userinfo}@`) + hostAndPort(url.host, url.port);
  }
  return (url.scheme === undefined ? "" : `${url.scheme}:`) + marked("//", authority) +
    (url.path ?? "") + marked(";", url.params) + marked("?", url.query) + marked("#", url.fragment);
}

function withoutDots(path: string): string {
  const segments = path.split("/");
  const rootLength = path.startsWith("/") ? 1 : 0;
  const kept: string[] = [];
  for (const segment of segments) {
    if (segment !== "." && segment !== "..") kept.push(segment);
    else if (segment === ".." && kept.length > rootLength) kept.pop();
  }
  if (/^\.\.?$/.test(segments.at(-1)!)) kept.push("");
  return kept.join("/");
}

export function absoluteUrl(baseText: string, relative: string): string {
  const base = parseUrl(baseText);
  const url = parseUrl(relative);
  if (baseText === "" || url.scheme !== undefined) return relative;
  if (relative === "") return baseText;
  url.scheme = base.scheme;
  if (url.authority === undefined) {
    url.authority = base.authority;
    if (url.path === undefined) {
      url.path = base.path;
      if (url.params === undefined) url.query ??= base.query;
      url.params ??= base.params;
    } else if (!url.path.startsWith("/")) {
      const folder = base.path?.slice(0, base.path.lastIndexOf("/") + 1);
      url.path = (folder || "/") + url.path;
    }
  }
  return buildUrl({ ...url, path: url.path && withoutDots(url.path) });
}

/** `url`, with each part that `table` has in place of its own. */
export function withPartsOf(table: Value, url: Url = {}): Url {
  return Object.fromEntries(
    URL_PARTS.map((part) => [part, optionalText(table, part) ?? url[part]]),
  );
}

function parse(given: Value, defaults: Value): Results {
  if (!isTruthy(given) || given === "") return [undefined, "invalid url"];
  const url = parseUrl(checkString(given, 1));
  const parsed = copyInto(new LuaTable(), optTable(defaults, 2));
  for (const part of URL_PARTS) if (url[part] !== undefined) parsed.setField(part, url[part]);
  return parsed;
}

function parsePath(given: Value): LuaTable {
  const path = optString(given, 1) ?? "";
  const segments = listOf(path.split("/").filter((segment) => segment !== "").map(percentDecode));
  if (path.startsWith("/")) segments.setField("is_absolute", 1);
  if (path.endsWith("/")) segments.setField("is_directory", 1);
  return segments;
}

function buildPath(parsed: Value, isUnsafe: Value): string {
  const segments = checkTable(parsed, 1).toArray().map((value) => {
    const segment = textOf(value, "a path segment");
    return isTruthy(isUnsafe) ? segment : percentEncode(segment, NOT_IN_SEGMENT);
  });
  if (isTruthy(index(parsed, "is_directory"))) segments.push("");
  return (isTruthy(index(parsed, "is_absolute")) ? "/" : "") + segments.join("/");
}

export function openUrl(): LuaTable {
  const build = (parts: Value): string => buildUrl(withPartsOf(checkTable(parts, 1)));
  return tableOf({
    _VERSION: "URL 1.0.3",
    absolute: (base, relative) =>
      absoluteUrl(
        base instanceof LuaTable ? build(base) : optString(base, 1) ?? "",
        optString(relative, 2) ?? "",
      ),
    build,
    build_path: buildPath,
    escape: (text) => percentEncodeInLowerCase(checkString(text, 1), /\W/g),
    parse,
    parse_path: parsePath,
    unescape: (text) => percentDecode(checkString(text, 1)),
  });
}
