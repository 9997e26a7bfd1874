/** `cgilua.cookies`. */
import {
  checkString,
  type LuaTable,
  NONE,
  optTable,
  runtimeError,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { type CookieAttributes, formatCookie, parseCookies } from "../../../web/cookies.ts";
import { formatCookieDate } from "../../../web/dates.ts";
import { escapeHtml } from "../../../web/html.ts";
import { attributesIn } from "../../../modules/shared/cookie_options.ts";
import { visitorOrigin } from "../../../web/origin.ts";
import { keplerDecode, keplerEncode } from "../../shared/url_coding.ts";
import { callCgilua } from "../api.ts";
import { serverVariable } from "../functions/sapi.ts";

/** For a cookie that holds a secret: out of reach of scripts, other sites and plain HTTP. */
export function secretAttributes(): CookieAttributes {
  const secure = visitorOrigin(serverVariable).scheme === "https";
  return { path: "/", secure, HttpOnly: true, SameSite: "Lax" };
}

export function getCookie(name: string): string | undefined {
  const value = parseCookies(serverVariable("HTTP_COOKIE")).get(name);
  return value && keplerDecode(value);
}

/** Gives the header's value. */
export function setCookie(name: string, value: string, attributes: CookieAttributes): string {
  const cookie = formatCookie(name, keplerEncode(value), attributes);
  callCgilua("header", "Set-Cookie", cookie);
  return cookie;
}

export function deleteCookie(name: string, attributes: CookieAttributes): void {
  const { expires: _, "Max-Age": __, ...scope } = attributes;
  setCookie(name, "xxx", { expires: formatCookieDate(1), ...scope });
}

function set(name: Value, value: Value, options: Value): string {
  if (name === undefined || value === undefined) {
    throw runtimeError("cookie needs a name and a value");
  }
  return setCookie(checkString(name, 1), checkString(value, 2), attributesIn(optTable(options, 3)));
}

export function openCookies(): LuaTable {
  return tableOf({
    get: (name) => getCookie(checkString(name, 1)),
    set(name, value, options) {
      set(name, value, options);
      return NONE;
    },
    // Browsers no longer obey the element, so the header goes out as well.
    sethtml(name, value, options) {
      const content = escapeHtml(set(name, value, options));
      return callCgilua("put", `<meta http-equiv="Set-Cookie" content="${content}">`);
    },
    delete(name, options) {
      deleteCookie(checkString(name, 1), attributesIn(optTable(options, 2)));
      return NONE;
    },
  });
}
