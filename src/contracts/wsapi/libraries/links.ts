/** What `wsapi.request` and Orbit's `web` object have in common: links, and blank parameters. */
import { checkString, isTruthy, type Value } from "../../../lua/mod.ts";
import { percentEncode } from "../../../web/url.ts";
import { tableIn, textOf } from "../../../modules/shared/objects.ts";
import { keplerEncode } from "../../shared/url_coding.ts";

/** A table of parameters as a query string, without a `?`. */
export function encodeQuery(parameters: Value): string {
  if (!isTruthy(parameters)) return "";
  return [...tableIn(parameters, "a query").entries()].map(([key, value]) => {
    const name = textOf(key, "the name of a parameter");
    return `${percentEncode(name)}=${keplerEncode(textOf(value, `parameter '${name}'`))}`;
  }).join("&");
}

export function withQuery(url: string, parameters: Value): string {
  const query = encodeQuery(parameters);
  return query === "" ? url : `${url}?${query}`;
}

/** The URL of the folder that a script is in, or nothing if `prefix` does not name a file. */
export function staticFolder(prefix: string): string | undefined {
  if (!/\.[A-Za-z0-9]+$/.test(prefix)) return undefined;
  return prefix.slice(0, Math.max(prefix.lastIndexOf("/"), 0));
}

/** True for nil, the text itself if it is only white space, and otherwise nil. */
export function blank(text: Value): Value {
  if (!isTruthy(text)) return true;
  return /[^ \t-\r]/.test(checkString(text, 2)) ? undefined : text;
}
