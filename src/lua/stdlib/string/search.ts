/** `string.find`, `match` and `gmatch`. */
import { checkInteger, checkString } from "../../arguments.ts";
import { isTruthy, NONE, type Results, type Value } from "../../values.ts";
import { matcherFor } from "../patterns/compile.ts";

const SPECIAL = /[\^$*+?.([%-]/;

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
  if (isTruthy(plain) || !SPECIAL.test(sought)) {
    const start = subject.indexOf(sought, from);
    return start < 0 ? undefined : [start + 1, start + sought.length];
  }
  const matcher = matcherFor(sought);
  if (!matcher.search(subject, from)) return undefined;
  return matcher.appendCaptures(subject, [matcher.start + 1, matcher.end]);
}

export function match(text: Value, pattern: Value, init?: Value): Results {
  const subject = checkString(text, 1);
  const matcher = matcherFor(checkString(pattern, 2));
  return matcher.search(subject, startOffset(subject, init)) ? matcher.results(subject) : undefined;
}

export function gmatch(text: Value, pattern: Value): Results {
  const subject = checkString(text, 1);
  const source = checkString(pattern, 2);
  // Here a leading "^" is no anchor.
  const matcher = matcherFor(source.startsWith("^") ? `%${source}` : source);
  let from = 0;
  return () => {
    if (from > subject.length || !matcher.search(subject, from)) return NONE;
    from = Math.max(matcher.end, matcher.start + 1);
    return matcher.results(subject);
  };
}
