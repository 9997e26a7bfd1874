/** `string.gsub`. */
import { argumentError, checkString, optInteger } from "../../arguments.ts";
import { toText } from "../../conversions.ts";
import { runtimeError } from "../../errors.ts";
import { call } from "../../runtime/calls.ts";
import { index } from "../../runtime/indexing.ts";
import { LuaTable } from "../../table.ts";
import { first, isTruthy, type LuaFunction, typeName, type Value } from "../../values.ts";
import type { ByteSet } from "../patterns/byte_sets.ts";
import { matcherFor } from "../patterns/compile.ts";
import type { Matcher } from "../patterns/matcher.ts";
import { TextCache } from "../text_cache.ts";

/** A replacement text that has `%` in it: plain pieces, and the digits of `%0` to `%9`. */
type Template = readonly (string | number)[];
type Replacement = string | Template | LuaTable | LuaFunction;

/** In a longer text, a regular expression finds the next byte of a class sooner than a loop. */
const MAX_SCANNED_LENGTH = 128;

const templates = new TextCache<Template>((text) =>
  text.match(/%.?|[^%]+/gs)!.map((piece) => {
    if (!piece.startsWith("%")) return piece;
    // After a final "%", Lua 5.1 copies the NUL that ends a C string.
    return /^%\d/.test(piece) ? Number(piece[1]) : piece[1] ?? "\0";
  })
);

function checkReplacement(value: Value): string | LuaTable | LuaFunction {
  if (typeof value === "string" || typeof value === "function" || value instanceof LuaTable) {
    return value;
  }
  const text = toText(value);
  if (text === undefined) throw argumentError(3, "string/function/table expected");
  return text;
}

function expand(template: Template, matcher: Matcher, subject: string): string {
  let text = "";
  for (const piece of template) {
    if (typeof piece === "string") text += piece;
    else if (piece === 0) text += subject.slice(matcher.start, matcher.end);
    else if (piece === 1 || piece <= matcher.captureCount) {
      text += matcher.capture(subject, piece - 1);
    } else throw runtimeError("invalid capture index");
  }
  return text;
}

/** What replaces the latest match; nothing if it is to stay. */
function substitute(
  replacement: Replacement,
  matcher: Matcher,
  subject: string,
): string | undefined {
  let value: Value;
  if (typeof replacement === "string") return replacement;
  if (typeof replacement === "function") {
    value = first(
      matcher.captureCount <= 1
        ? call(replacement, matcher.capture(subject, 0))
        : call(replacement, ...matcher.appendCaptures(subject, [])),
    );
  } else if (replacement instanceof LuaTable) {
    const key = matcher.capture(subject, 0);
    value = replacement.metatable === undefined ? replacement.get(key) : index(replacement, key);
  } else return expand(replacement, matcher, subject);

  return replacementText(value);
}

function replacementText(value: Value): string | undefined {
  const text = toText(value);
  if (text !== undefined || !isTruthy(value)) return text;
  throw runtimeError(`invalid replacement value (a ${typeName(value)})`);
}

/** Looks single bytes up in a table, which is how Lua programs escape text. */
function translateBytes(subject: string, bytes: ByteSet, table: LuaTable): [string, number] {
  let result = "";
  let copied = 0;
  let count = 0;
  for (let at = 0; at < subject.length; at++) {
    const code = subject.charCodeAt(at);
    if (bytes[code] !== 1) continue;
    count++;
    const piece = replacementText(table.get(String.fromCharCode(code)));
    if (piece === undefined) continue;
    result += at === copied ? piece : subject.slice(copied, at) + piece;
    copied = at + 1;
  }
  return [result + subject.slice(copied), count];
}

export function gsub(
  text: Value,
  pattern: Value,
  replaceWith: Value,
  limit?: Value,
): [result: string, count: number] {
  const subject = checkString(text, 1);
  const matcher = matcherFor(checkString(pattern, 2), subject);
  const most = optInteger(limit, 4) ?? subject.length + 1;
  const given = checkReplacement(replaceWith);
  const isShortAndWhole = subject.length <= MAX_SCANNED_LENGTH && most >= subject.length;
  if (matcher.onlyClass && isShortAndWhole && given instanceof LuaTable && !given.metatable) {
    return translateBytes(subject, matcher.onlyClass, given);
  }
  if (most <= 0 || !matcher.search(subject, 0)) return [subject, 0];
  const replacement = typeof given === "string" && given.includes("%")
    ? templates.get(given)
    : given;
  let result = "";
  let copied = 0;
  let count = 0;
  let from: number;
  do {
    const { start, end } = matcher;
    const piece = substitute(replacement, matcher, subject);
    if (piece !== undefined) {
      result += subject.slice(copied, start) + piece;
      copied = end;
    }
    from = end > start ? end : end + 1;
  } while (
    ++count < most && !matcher.anchored && from <= subject.length && matcher.search(subject, from)
  );
  return [result + subject.slice(copied), count];
}
