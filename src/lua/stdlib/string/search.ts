/** `string.find`, `match` and `gmatch`. */
import { checkInteger, checkString } from "../../arguments.ts";
import { currentVersion } from "../../state.ts";
import { isTruthy, NONE, type Results, type Value } from "../../values/values.ts";
import { matcherFor } from "../patterns/compile.ts";

const SPECIAL = new Uint8Array(256);
for (const char of "^$*+?.([%-") SPECIAL[char.charCodeAt(0)] = 1;

function hasSpecials(pattern: string): boolean {
  for (let at = 0; at < pattern.length; at++) {
    const byte = pattern.charCodeAt(at);
    if (SPECIAL[byte] === 1) return true;
    // Lua 5.1 looks for special characters only up to a NUL byte.
    if (byte === 0 && currentVersion().name === "5.1") break;
  }
  return false;
}

/** Lua 5.1 takes a start beyond the end for the end. Later versions find nothing there. */
function startOffset(subject: string, init: Value): number {
  if (init === undefined) return 0;
  const position = checkInteger(init, 3);
  const offset = position < 0 ? subject.length + position : position - 1;
  if (offset <= subject.length) return Math.max(offset, 0);
  return currentVersion().number >= 503 ? subject.length + 1 : subject.length;
}

export function find(text: Value, pattern: Value, init?: Value, plain?: Value): Results {
  const subject = checkString(text, 1);
  const sought = checkString(pattern, 2);
  const from = startOffset(subject, init);
  if (from > subject.length) return undefined;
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
  const from = startOffset(subject, init);
  return from <= subject.length && matcher.search(subject, from)
    ? matcher.results(subject)
    : undefined;
}

export function gmatch(text: Value, pattern: Value, init?: Value): Results {
  const subject = checkString(text, 1);
  const source = checkString(pattern, 2);
  // In `gmatch`, a leading "^" is an ordinary character.
  const matcher = matcherFor(source.startsWith("^") ? `%${source}` : source, subject);
  const from = init !== undefined && currentVersion().number >= 504
    ? startOffset(subject, init)
    : 0;
  let start = -1;
  let end = -1;
  return () => {
    const isFound = start < 0
      ? from <= subject.length && matcher.search(subject, from)
      : matcher.searchAfter(subject, start, end);
    if (!isFound) return NONE;
    ({ start, end } = matcher);
    return matcher.results(subject);
  };
}
