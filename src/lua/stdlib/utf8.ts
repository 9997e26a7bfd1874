/** Lua 5.3's `utf8` library. */
import { argumentError, checkInteger, checkString, optInteger } from "../arguments.ts";
import { utf8Sequence } from "../../system/bytes.ts";
import { runtimeError } from "../errors.ts";
import type { LuaTable } from "../table.ts";
import { NONE, type Results, type Value } from "../values.ts";
import { library } from "./library.ts";
import { absolutePosition, MAX_SLICE_RESULTS } from "./string/positions.ts";

const MAX_CODE_POINT = 0x10ffff;
/** By the length of a sequence: a smaller code point has a shorter one. */
const MIN_CODE_POINTS = [0, 0, 0x80, 0x800, 0x10000];

function isContinuation(text: string, at: number): boolean {
  return at < text.length && (text.charCodeAt(at) & 0xc0) === 0x80;
}

/** The length that the byte at `at` announces. */
function sequenceLength(text: string, at: number): number {
  return Math.clz32(~text.charCodeAt(at) << 24) || 1;
}

/** The code point that starts at the offset `at`, if it is well formed. */
function decode(text: string, at: number): number | undefined {
  const lead = text.charCodeAt(at);
  if (lead < 0x80) return lead;
  const length = sequenceLength(text, at);
  if (length < 2 || length >= MIN_CODE_POINTS.length) return undefined;
  let code = lead & (0x7f >> length);
  for (let i = 1; i < length; i++) {
    if (!isContinuation(text, at + i)) return undefined;
    code = (code << 6) | (text.charCodeAt(at + i) & 0x3f);
  }
  return code >= MIN_CODE_POINTS[length]! && code <= MAX_CODE_POINT ? code : undefined;
}

function invalidCode(): never {
  throw runtimeError("invalid UTF-8 code");
}

function char(...codes: Value[]): Results {
  return codes.map((value, i) => {
    const code = checkInteger(value, i + 1);
    if (code < 0 || code > MAX_CODE_POINT) throw argumentError(i + 1, "value out of range");
    return utf8Sequence(code);
  }).join("");
}

function codepoint(subject: Value, start: Value, end: Value): Results {
  const text = checkString(subject, 1);
  const from = absolutePosition(optInteger(start, 2) ?? 1, text);
  const to = absolutePosition(optInteger(end, 3) ?? from, text);
  if (from < 1) throw argumentError(2, "out of range");
  if (to > text.length) throw argumentError(3, "out of range");
  if (to - from >= MAX_SLICE_RESULTS) throw runtimeError("string slice too long");
  const codes: Value[] = [];
  for (let at = from - 1; at < to; at += sequenceLength(text, at)) {
    codes.push(decode(text, at) ?? invalidCode());
  }
  return codes;
}

function len(subject: Value, start: Value, end: Value): Results {
  const text = checkString(subject, 1);
  const from = absolutePosition(optInteger(start, 2) ?? 1, text);
  const to = absolutePosition(optInteger(end, 3) ?? -1, text);
  if (from < 1 || from > text.length + 1) throw argumentError(2, "initial position out of string");
  if (to > text.length) throw argumentError(3, "final position out of string");
  let count = 0;
  for (let at = from - 1; at < to; at += sequenceLength(text, at), count++) {
    if (decode(text, at) === undefined) return [undefined, at + 1];
  }
  return count;
}

function offset(subject: Value, ordinal: Value, start: Value): Results {
  const text = checkString(subject, 1);
  const n = checkInteger(ordinal, 2);
  let at = absolutePosition(optInteger(start, 3) ?? (n >= 0 ? 1 : text.length + 1), text) - 1;
  if (at < 0 || at > text.length) throw argumentError(3, "position out of range");
  if (n === 0) {
    while (at > 0 && isContinuation(text, at)) at--;
  } else if (isContinuation(text, at)) {
    throw runtimeError("initial position is a continuation byte");
  }
  for (let left = n > 0 ? n - 1 : -n; left > 0; left--) {
    if (at === (n > 0 ? text.length : 0)) return undefined;
    do at += Math.sign(n); while (at > 0 && isContinuation(text, at));
  }
  return at + 1;
}

function nextCode(subject: Value, previous: Value): Results {
  const text = checkString(subject, 1);
  let at = Math.max(checkInteger(previous, 2), 0);
  while (at > 0 && isContinuation(text, at)) at++;
  if (at >= text.length) return NONE;
  if (isContinuation(text, at + sequenceLength(text, at))) invalidCode();
  return [at + 1, decode(text, at) ?? invalidCode()];
}

export const openUtf8: () => LuaTable = library({
  char,
  charpattern: "[\0-\x7f\xc2-\xf4][\x80-\xbf]*",
  codepoint,
  codes: (subject) => [nextCode, checkString(subject, 1), 0],
  len,
  offset,
});
