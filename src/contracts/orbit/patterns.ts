/** Orbit anchors the Lua patterns that it is given, for paths and for names alike. */
import { NONE, stringMatch, toList, type Value } from "../../lua/mod.ts";

/** The captures of `pattern` if it matches the whole of `text`, and otherwise none. */
export function matchWhole(text: string, pattern: string): readonly Value[] {
  const captures = toList(stringMatch(text, `^${pattern}$`, undefined));
  return captures[0] === undefined ? NONE : captures;
}
