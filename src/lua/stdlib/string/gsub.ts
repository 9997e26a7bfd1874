/** `string.gsub`. */
import { TextBuilder } from "../../../system/text/text_builder.ts";
import { argumentError, checkString, typeError } from "../../arguments.ts";
import { toText } from "../../values/conversions.ts";
import { runtimeError } from "../../errors.ts";
import { call } from "../../runtime/calls/calls.ts";
import { index } from "../../runtime/tables/indexing.ts";
import { pushNativeFrame, stack } from "../../runtime/calls/stack.ts";
import { currentVersion } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import { first, isTruthy, type LuaFunction, typeName, type Value } from "../../values/values.ts";
import { byVersion, optInt } from "../by_version.ts";
import { matcherFor } from "../patterns/compile.ts";
import { LiteralMatcher } from "../patterns/literal.ts";
import { type Matcher, NEARBY } from "../patterns/matcher.ts";
import { invalidCapture } from "../patterns/syntax.ts";
import { TextCache } from "../text_cache.ts";

/** A replacement text that has `%` in it: plain pieces, the digits of `%0` to `%9`, and faults. */
type Template = readonly (string | number)[];
type Replacement = string | Template | LuaTable | LuaFunction;

/** Stands for a `%` before anything but a digit or another `%`, which 5.3 and 5.4 refuse. */
const MISUSED_PERCENT = -1;

const templates = byVersion(({ number }) =>
  new TextCache<Template>((text) =>
    text.match(/%.?|[^%]+/gs)!.map((piece) => {
      if (!piece.startsWith("%")) return piece;
      if (/^%\d/.test(piece)) return Number(piece[1]);
      if (number >= 503 && piece !== "%%") return MISUSED_PERCENT;
      // After a final "%", Lua 5.1 copies the NUL that ends a C string.
      return piece[1] ?? "\0";
    })
  )
);

function checkReplacement(value: Value): string | LuaTable | LuaFunction {
  if (typeof value === "string" || typeof value === "function" || value instanceof LuaTable) {
    return value;
  }
  const text = toText(value);
  if (text !== undefined) return text;
  throw currentVersion().number >= 504
    ? typeError(value, 3, "string/function/table")
    : argumentError(3, "string/function/table expected");
}

function expand(template: Template, matcher: Matcher, subject: string, result: TextBuilder): void {
  for (const piece of template) {
    if (typeof piece === "string") result.add(piece);
    else if (piece === 0) result.add(subject, matcher.start, matcher.end);
    else if (piece === MISUSED_PERCENT) {
      throw runtimeError("invalid use of '%' in replacement string");
    } else if (piece === 1 || piece <= matcher.captureCount) {
      result.add("" + matcher.capture(subject, piece - 1));
    } else throw runtimeError(invalidCapture(piece - 1, currentVersion()));
  }
}

/** `call` for one argument and one result. V8 then learns which function this place calls. */
function callWith(callee: LuaFunction, argument: Value): Value {
  const depth = pushNativeFrame(1, callee);
  const results = callee(argument);
  stack.depth = depth - 1;
  return first(results);
}

/** What a table or a function gives for the latest match; nothing if the match is to stay. */
function lookUp(
  source: LuaTable | LuaFunction,
  matcher: Matcher,
  subject: string,
): string | undefined {
  let value: Value;
  if (typeof source !== "function") {
    const key = matcher.capture(subject, 0);
    value = source.metatable === undefined ? source.get(key) : index(source, key);
  } else if (matcher.captureCount <= 1) value = callWith(source, matcher.capture(subject, 0));
  else value = first(call(source, ...matcher.appendCaptures(subject, [])));

  return replacementText(value);
}

function replacementText(value: Value): string | undefined {
  if (typeof value === "string") return value;
  if (!isTruthy(value)) return undefined;
  const text = toText(value);
  if (text !== undefined) return text;
  throw runtimeError(`invalid replacement value (a ${typeName(value)})`);
}

/** The next offset of a byte in the matcher's class, or -1. */
function nextByte(subject: string, matcher: Matcher, from: number): number {
  const bytes = matcher.onlyClass!;
  const limit = Math.min(from + NEARBY, subject.length);
  for (let at = from; at < limit; at++) if (bytes[subject.charCodeAt(at)] === 1) return at;
  return limit < subject.length && matcher.search(subject, limit) ? matcher.start : -1;
}

/** The common case of escaping and translating, where each match is one byte of a class. */
function replaceBytes(
  subject: string,
  matcher: Matcher,
  source: string | LuaTable | LuaFunction,
  most: number,
): [result: string, count: number] {
  const result = new TextBuilder();
  let copied = 0;
  let count = 0;
  for (let at = matcher.start; at >= 0 && count < most; at = nextByte(subject, matcher, at + 1)) {
    count++;
    const byte = subject[at]!;
    const piece = typeof source === "string" ? source : replacementText(
      typeof source === "function"
        ? callWith(source, byte)
        : source.get(byte) ?? index(source, byte),
    );
    if (piece === undefined) continue;
    result.add(subject, copied, at);
    result.add(piece);
    copied = at + 1;
  }
  result.add(subject, copied);
  return [result.finish(), count];
}

export function gsub(
  text: Value,
  pattern: Value,
  replaceWith: Value,
  limit?: Value,
): [result: string, count: number] {
  const subject = checkString(text, 1);
  const matcher = matcherFor(checkString(pattern, 2), subject);
  const most = optInt(limit, 4) ?? subject.length + 1;
  const given = checkReplacement(replaceWith);
  if (most <= 0 || !matcher.search(subject, 0)) return [subject, 0];
  const replacement: Replacement = typeof given === "string" && given.includes("%")
    ? templates(currentVersion()).get(given)
    : given;
  if (
    matcher.onlyClass !== undefined && replacement === given && !(matcher instanceof LiteralMatcher)
  ) {
    return replaceBytes(subject, matcher, given, most);
  }
  const result = new TextBuilder();
  let copied = 0;
  let count = 0;
  let start: number;
  let end: number;
  do {
    ({ start, end } = matcher);
    const piece = typeof replacement === "function" || replacement instanceof LuaTable
      ? lookUp(replacement, matcher, subject)
      : replacement;
    if (piece === undefined) continue;
    result.add(subject, copied, start);
    if (typeof piece === "string") result.add(piece);
    else expand(piece, matcher, subject, result);
    copied = end;
  } while (++count < most && !matcher.anchored && matcher.searchAfter(subject, start, end));
  result.add(subject, copied);
  return [result.finish(), count];
}
