/** The URLs that take a visitor to the login page and back. */
import { first, tableOf, type Value } from "../../../lua/mod.ts";
import { formatQuery, parseQuery } from "../../../web/forms/query.ts";
import { encodePath } from "../../../web/url.ts";
import { textOf } from "../../../modules/shared/objects.ts";
import { callCgilua } from "../api.ts";
import { serverVariable } from "../functions/sapi.ts";
import { encodeTable } from "../functions/urlcode.ts";

export function isAbsolute(url: string): boolean {
  return /^https?:/i.test(url);
}

function absolute(path: Value): string {
  return textOf(first(callCgilua("mkabsoluteurl", path)), "a URL");
}

export function currentUrl(): string {
  const path = encodePath(serverVariable("SCRIPT_NAME") + serverVariable("PATH_INFO"));
  const query = serverVariable("QUERY_STRING");
  return absolute(path + (query && `?${query}`));
}

export function loginUrl(page: string, ref: Value, logout: Value): string {
  const fields = tableOf({ ref: ref ?? currentUrl(), logout });
  if (!isAbsolute(page)) return absolute(first(callCgilua("mkurlpath", page, fields)));
  return page + (page.includes("?") ? "&" : "?") + encodeTable(fields);
}

/** Whether a browser that follows `url` stays on this host. */
export function staysOnSite(url: string): boolean {
  const own = [serverVariable("SERVER_NAME"), serverVariable("HTTP_HOST")]
    .flatMap((host) => URL.parse(`http://${host}`)?.hostname ?? []);
  // "http:name" is relative under one scheme and a host under the other, so both must agree.
  return ["http", "https"].every((scheme) => {
    const target = URL.parse(url, `${scheme}://${own[0] ?? "localhost"}/`);
    return target !== null && isAbsolute(target.protocol) && own.includes(target.hostname);
  });
}

/** `url` with `name=value` first in its query, in place of any other value for that name. */
export function withParameter(url: string, name: string, value: string): string {
  const [, path, query = "", fragment] = /^([^?#]*)(?:\?([^#]*))?(.*)$/s.exec(url)!;
  const others = query.split("&").filter((pair) => pair && parseQuery(pair)[0]?.[0] !== name);
  return `${path}?${[formatQuery([[name, value]]), ...others].join("&")}${fragment}`;
}
