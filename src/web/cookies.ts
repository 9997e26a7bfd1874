/** The Cookie and Set-Cookie headers. Values are as on the wire: each API has its own coding. */
import { hasControls, trimBlanks } from "./headers.ts";

/** In the order to send. `true` is a bare flag; `false`, "" and nothing leave it out. */
export type CookieAttributes = Readonly<Record<string, string | boolean | undefined>>;

/** The cookies by name. Of two with one name the first wins: it has the more specific path. */
export function parseCookies(header: string): Map<string, string> {
  const cookies = new Map<string, string>();
  for (const cookie of header.split(";")) {
    const equals = cookie.indexOf("=");
    const name = equals < 0 ? "" : trimBlanks(cookie.slice(0, equals));
    if (name !== "" && !cookies.has(name)) cookies.set(name, trimBlanks(cookie.slice(equals + 1)));
  }
  return cookies;
}

/** A value without the double quotes around it, if it has them. */
export function unquoteCookie(value: string): string {
  return value.length > 1 && value.startsWith('"') && value.endsWith('"')
    ? value.slice(1, -1)
    : value;
}

function formatPair(name: string, value: string | true): string {
  if (name === "" || /[;=]/.test(name) || hasControls(name)) {
    throw new Error(`invalid name ${JSON.stringify(name)} in a cookie`);
  }
  if (value === true) return name;
  if (value.includes(";") || hasControls(value)) {
    throw new Error(`the value of '${name}' in a cookie holds ';' or a control character`);
  }
  return `${name}=${value}`;
}

/** The value of a Set-Cookie header. Throws if any part could pass for a further attribute. */
export function formatCookie(
  name: string,
  value: string,
  attributes: CookieAttributes = {},
): string {
  let cookie = formatPair(name, value);
  for (const [attribute, setting] of Object.entries(attributes)) {
    if (setting) cookie += `; ${formatPair(attribute, setting)}`;
  }
  return cookie;
}
