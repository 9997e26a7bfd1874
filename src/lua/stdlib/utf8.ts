/** The `utf8` library. The mixed dialect has Lua 5.3's. */
import { argumentError, checkInteger, checkString, optInteger } from "../arguments.ts";
import { utf8Sequence } from "../../system/bytes.ts";
import { TextBuilder } from "../../system/text/text_builder.ts";
import { toInteger } from "../values/conversions.ts";
import { runtimeError } from "../errors.ts";
import { currentVersion } from "../state.ts";
import { isTruthy, NONE, type Results, type Value } from "../values/values.ts";
import { versionedLibrary } from "./by_version.ts";
import { absolutePosition, checkSliceSize } from "./string/positions.ts";

const MAX_CODE_POINT = 0x10ffff;
/** By the length of a sequence: a smaller code point has a shorter one. */
const MIN_CODE_POINTS = [0, 0, 0x80, 0x800, 0x10000, 0x200000, 0x4000000];
/** What Lua 5.4 writes, and reads when it is asked to be lax. */
const MAX_LAX_CODE = 0x7fffffff;

/** Which sequences count as well formed. Only Lua 5.4 refuses surrogates, or allows more. */
const enum Accepts {
  Characters,
  CodePoints,
  Anything,
}

function strictness(lax: Value): Accepts {
  if (currentVersion().number < 504) return Accepts.CodePoints;
  return isTruthy(lax) ? Accepts.Anything : Accepts.Characters;
}

/** Lua 5.4 has one wording for what 5.3 calls "out of range" or "out of string". */
function outOf(position: number, subject: string, limitsIn53: string): never {
  const limits = currentVersion().number >= 504 ? "bounds" : limitsIn53;
  throw argumentError(position, `${subject}out of ${limits}`);
}

function isContinuation(text: string, at: number): boolean {
  return at < text.length && (text.charCodeAt(at) & 0xc0) === 0x80;
}

/** The length that the byte at `at` announces. */
function sequenceLength(text: string, at: number): number {
  return Math.clz32(~text.charCodeAt(at) << 24) || 1;
}

/** The code point that starts at the offset `at`, if it is well formed. */
function decode(text: string, at: number, accepts: Accepts): number | undefined {
  const lead = text.charCodeAt(at);
  if (lead < 0x80) return lead;
  const length = sequenceLength(text, at);
  if (length < 2 || length >= MIN_CODE_POINTS.length) return undefined;
  let code = lead & (0x7f >> length);
  for (let i = 1; i < length; i++) {
    if (!isContinuation(text, at + i)) return undefined;
    code = (code << 6) | (text.charCodeAt(at + i) & 0x3f);
  }
  if (code < MIN_CODE_POINTS[length]!) return undefined;
  if (accepts === Accepts.Anything) return code;
  const isSurrogate = code >= 0xd800 && code <= 0xdfff;
  return code > MAX_CODE_POINT || (isSurrogate && accepts === Accepts.Characters)
    ? undefined
    : code;
}

function invalidCode(): never {
  throw runtimeError("invalid UTF-8 code");
}

function char(...codes: Value[]): Results {
  const greatest = currentVersion().number >= 504 ? MAX_LAX_CODE : MAX_CODE_POINT;
  const text = new TextBuilder();
  for (let i = 0; i < codes.length; i++) {
    const code = checkInteger(codes[i], i + 1);
    if (code < 0 || code > greatest) throw argumentError(i + 1, "value out of range");
    text.add(utf8Sequence(code));
  }
  return text.finish();
}

function codepoint(subject: Value, start: Value, end: Value, lax?: Value): Results {
  const text = checkString(subject, 1);
  const from = absolutePosition(optInteger(start, 2) ?? 1, text);
  const to = absolutePosition(optInteger(end, 3) ?? from, text);
  if (from < 1) outOf(2, "", "range");
  if (to > text.length) outOf(3, "", "range");
  checkSliceSize(to - from + 1);
  const accepts = strictness(lax);
  const codes: Value[] = [];
  for (let at = from - 1; at < to; at += sequenceLength(text, at)) {
    codes.push(decode(text, at, accepts) ?? invalidCode());
  }
  return codes;
}

function len(subject: Value, start: Value, end: Value, lax?: Value): Results {
  const text = checkString(subject, 1);
  const from = absolutePosition(optInteger(start, 2) ?? 1, text);
  const to = absolutePosition(optInteger(end, 3) ?? -1, text);
  if (from < 1 || from > text.length + 1) outOf(2, "initial position ", "string");
  if (to > text.length) outOf(3, "final position ", "string");
  const accepts = strictness(lax);
  let count = 0;
  for (let at = from - 1; at < to; at += sequenceLength(text, at), count++) {
    if (decode(text, at, accepts) === undefined) return [undefined, at + 1];
  }
  return count;
}

function offset(subject: Value, ordinal: Value, start: Value): Results {
  const text = checkString(subject, 1);
  const n = checkInteger(ordinal, 2);
  let at = absolutePosition(optInteger(start, 3) ?? (n >= 0 ? 1 : text.length + 1), text) - 1;
  if (at < 0 || at > text.length) outOf(3, "position ", "range");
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

function nextCode(subject: Value, previous: Value, accepts: Accepts): Results {
  const text = checkString(subject, 1);
  const { number, isMixed } = currentVersion();
  let at = isMixed ? checkInteger(previous, 2) : Number(toInteger(previous) ?? 0);
  // C's integers wrap round, so the position before the least one is the greatest.
  if (at < 0 && (number >= 504 || (!isMixed && at === -(2 ** 63)))) return NONE;
  at = Math.max(at, 0);
  // Lua 5.4 passes over stray continuation bytes, where 5.3 refuses them.
  while ((at > 0 || number >= 504) && isContinuation(text, at)) at++;
  if (at >= text.length) return NONE;
  if (number < 504 && isContinuation(text, at + sequenceLength(text, at))) invalidCode();
  return [at + 1, decode(text, at, accepts) ?? invalidCode()];
}

function nextStrictly(subject: Value, previous: Value): Results {
  return nextCode(subject, previous, strictness(false));
}

function nextLaxly(subject: Value, previous: Value): Results {
  return nextCode(subject, previous, Accepts.Anything);
}

function codes(subject: Value, lax?: Value): Results {
  const next = strictness(lax) === Accepts.Anything ? nextLaxly : nextStrictly;
  return [next, checkString(subject, 1), 0];
}

export const openUtf8 = versionedLibrary(({ number }) => ({
  char,
  charpattern: `[\0-\x7f\xc2-${number >= 504 ? "\xfd" : "\xf4"}][\x80-\xbf]*`,
  codepoint,
  codes,
  len,
  offset,
}));
