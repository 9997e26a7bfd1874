/** `xavante.cookies`: those of RFC 2109, with quoted values and a version. */
import {
  checkString,
  checkTable,
  doubleOf,
  isNumber,
  LuaTable,
  NONE,
  optTable,
  runtimeError,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { formatCookie, parseCookies, unquoteCookie } from "../../../web/cookies.ts";
import { formatCookieDate } from "../../../web/dates.ts";
import { option, tableIn, textField, textOf } from "../../../modules/shared/objects.ts";

/** A client may follow a cookie with its options, as in `a="1"; $Path="/"`. */
const BEFORE_COOKIE = /;(?![ \t]*\$)/;

/** Its value and its options. As in Xavante, only a quoted value counts. */
export function getCookie(req: LuaTable, name: string): [string, LuaTable] | undefined {
  for (const group of textField(option(req, "headers"), "cookie").split(BEFORE_COOKIE)) {
    const pairs = parseCookies(group);
    const quoted = pairs.get(name);
    if (quoted === undefined || quoted === unquoteCookie(quoted)) continue;
    const options = new LuaTable();
    for (const [key, value] of pairs) {
      if (key.startsWith("$")) options.set(key.slice(1), unquoteCookie(value));
    }
    return [unquoteCookie(quoted), options];
  }
  return undefined;
}

/** Options go without the quotes that Xavante gave them, since browsers ignore a quoted one. */
function format(name: string, cookie: Value): string {
  const attributes: Record<string, string | boolean> = { Version: '"1"' };
  for (const [key, given] of tableIn(option(cookie, "options"), "a cookie's options").entries()) {
    const attribute = textOf(key, "the name of a cookie's option");
    if (typeof given === "boolean") attributes[attribute] = given;
    else if (isNumber(given) && attribute.toLowerCase() === "expires") {
      attributes[attribute] = formatCookieDate(doubleOf(given));
    } else attributes[attribute] = textOf(given, `a cookie's '${attribute}'`) || true;
  }
  return formatCookie(name, `"${textField(cookie, "value")}"`, attributes);
}

/** The values of a response's Set-Cookie headers. */
export function cookieLines(res: LuaTable): string[] {
  const cookies = tableIn(option(res, "cookies") ?? new LuaTable(), "res.cookies");
  return [...cookies.entries()].map(([name, each]) =>
    format(textOf(name, "a cookie's name"), each)
  );
}

/** The value that this response is going to give the cookie, if any. */
export function pendingCookie(res: LuaTable, name: string): string | undefined {
  const cookie = option(option(res, "cookies"), name);
  return cookie === undefined ? undefined : textField(cookie, "value");
}

export function canSetCookies(res: LuaTable): boolean {
  return option(res, "sent_headers") === undefined;
}

export function setCookie(res: LuaTable, name: string, value: string, options: LuaTable): void {
  if (!canSetCookies(res)) {
    throw runtimeError(`cannot set cookie '${name}': the headers have been sent`);
  }
  const cookie = tableOf({ value, options });
  // Now, so that an error names the caller's line.
  format(name, cookie);
  const cookies = tableIn(option(res, "cookies") ?? new LuaTable(), "res.cookies");
  cookies.set(name, cookie);
  res.setField("cookies", cookies);
}

export function deleteCookie(res: LuaTable, name: string, options: LuaTable): void {
  const scope = tableOf({ expires: 1 });
  for (const [key, value] of options.entries()) {
    if (!/^(expires|max-age)$/i.test(String(key))) scope.set(key, value);
  }
  setCookie(res, name, "xxx", scope);
}

export function openCookies(): LuaTable {
  return tableOf({
    get: (req, name) => getCookie(checkTable(req, 1), checkString(name, 2)),
    set(res, name, value, options) {
      const given = optTable(options, 4) ?? new LuaTable();
      setCookie(checkTable(res, 1), checkString(name, 2), checkString(value, 3), given);
      return NONE;
    },
    delete(res, name, options) {
      const given = optTable(options, 3) ?? new LuaTable();
      deleteCookie(checkTable(res, 1), checkString(name, 2), given);
      return NONE;
    },
  });
}
