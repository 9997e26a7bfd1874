/** `string.find`, `match` and `gmatch`. */
import { checkInteger, checkString } from "../../arguments.ts";
import { isTruthy, NONE, type Results, type Value } from "../../values.ts";
import { matcherFor } from "../patterns/compile.ts";

const SPECIAL = new Uint8Array(256);
for (const char of "^$*+?.([%-") SPECIAL[char.charCodeAt(0)] = 1;

function hasSpecials(pattern: string): boolean {
  for (let at = 0; at < pattern.length; at++) {
    if (SPECIAL[pattern.charCodeAt(at)] === 1) return true;
  }
  return false;
}

/** As in Lua 5.1, a start beyond the end is the end. */
function startOffset(subject: string, init: Value): number {
  if (init === undefined) return 0;
  const position = checkInteger(init, 3);
  const offset = position < 0 ? subject.length + position : position - 1;
  return Math.min(Math.max(offset, 0), subject.length);
}

export function find(text: Value, pattern: Value, init?: Value, plain?: Value): Results {
  const subject = checkString(text, 1);
  const sought = checkString(pattern, 2);
  const from = startOffset(subject, init);
  if (isTruthy(plain) || !hasSpecials(sought)) {
    const start = subject.indexOf(sought, from);
    return start < 0 ? undefined : [start + 1, start + sought.length];
  }
  const matcher = matcherFor(sought, subject);
  if (!matcher.search(subject, from)) return undefined;
  const bounds = [matcher.start + 1, matcher.end];
  return matcher.captureCount === 0 ? bounds : matcher.appendCaptures(subject, bounds);
}

export function match(text: Value, pattern: Value, init?: Value): Results {
  const subject = checkString(text, 1);
  const matcher = matcherFor(checkString(pattern, 2), subject);
  return matcher.search(subject, startOffset(subject, init)) ? matcher.results(subject) : undefined;
}

export function gmatch(text: Value, pattern: Value): Results {
  const subject = checkString(text, 1);
  const source = checkString(pattern, 2);
  // Here a leading "^" is no anchor.
  const matcher = matcherFor(source.startsWith("^") ? `%${source}` : source, subject);
  let from = 0;
  return () => {
    if (from > subject.length || !matcher.search(subject, from)) return NONE;
    from = Math.max(matcher.end, matcher.start + 1);
    return matcher.results(subject);
  };
}
