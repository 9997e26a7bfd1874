/** Query strings, which are also the bodies of `application/x-www-form-urlencoded` forms. */
import { HttpError } from "../http_error.ts";
import { MAX_FIELDS } from "./limits.ts";
import { formDecode, formEncode } from "../url.ts";

export type Pair = readonly [name: string, value: string];

/**
 * The pairs in their order, repeats included. Only `&` separates, a value keeps any further `=`, a
 * bare name has the value "" if it is kept, and a pair without a name is dropped.
 */
export function parseQuery(
  query: string,
  decode: (text: string) => string = formDecode,
  { keepsBareNames = true } = {},
): Pair[] {
  const pairs: Pair[] = [];
  for (let start = 0, end; start < query.length; start = end + 1) {
    end = query.indexOf("&", start);
    if (end < 0) end = query.length;
    if (end === start || query[start] === "=") continue;
    if (pairs.length === MAX_FIELDS) {
      throw new HttpError(413, `The query or form has more than ${MAX_FIELDS} fields`);
    }
    const pair = query.slice(start, end);
    const equals = pair.indexOf("=");
    if (equals < 0 && !keepsBareNames) continue;
    pairs.push(
      equals < 0
        ? [decode(pair), ""]
        : [decode(pair.slice(0, equals)), decode(pair.slice(equals + 1))],
    );
  }
  return pairs;
}

/** The query string for `pairs`, without a `?`. */
export function formatQuery(
  pairs: readonly Pair[],
  encode: (text: string) => string = formEncode,
): string {
  return pairs.map(([name, value]) => `${encode(name)}=${encode(value)}`).join("&");
}
