/** Lua's `string` library. */
import {
  argumentError,
  checkFunction,
  checkInteger,
  checkString,
  optInteger,
  optString,
} from "../../arguments.ts";
import { writeDump } from "../../loading/dump.ts";
import { runtimeError } from "../../errors.ts";
import { currentVersion, type LuaState } from "../../state.ts";
import { fill, type LuaTable, tableOf } from "../../values/table.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";
import { fromBytes, toBytes } from "../../../system/bytes.ts";
import { TextBuilder } from "../../../system/text/text_builder.ts";
import { checkInt, versionedLibrary } from "../by_version.ts";
import { stringArithmetic } from "./arithmetic.ts";
import { format } from "./format.ts";
import { gsub } from "./gsub.ts";
import { pack, packsize, unpack } from "./pack.ts";
import { absolutePosition, checkSliceSize } from "./positions.ts";
import { find, gmatch, match } from "./search.ts";

const NON_ASCII = /[\x80-\xff]/;
/** Up to this many bytes, `+=` is quicker than a `TextBuilder`. */
const FEW_BYTES = 6;
/** From this length on, it pays to copy a string to an array of bytes and work on that. */
const MIN_COPIED_LENGTH = 512;
/** From 5.3 on, `rep` refuses a longer result without trying to make it. */
const MAX_REPEATED_LENGTH = 2 ** 31 - 1;
const LETTER_COUNT = 26;
const CASE_BIT = 0x20;

function sub(text: Value, start: Value, end: Value): Results {
  const subject = checkString(text, 1);
  const from = absolutePosition(checkInteger(start, 2), subject);
  const to = absolutePosition(optInteger(end, 3) ?? -1, subject);
  if (from === to) return subject.charAt(from - 1);
  return subject.slice(Math.max(from - 1, 0), to);
}

function byte(text: Value, start: Value, end: Value): Results {
  const subject = checkString(text, 1);
  const position = absolutePosition(optInteger(start, 2) ?? 1, subject);
  const from = Math.max(position, 1);
  const to = Math.min(absolutePosition(optInteger(end, 3) ?? position, subject), subject.length);
  if (from === to) return subject.charCodeAt(from - 1);
  if (from > to) return NONE;
  checkSliceSize(to - from + 1);
  const codes: Value[] = [];
  for (let at = from - 1; at < to; at++) codes.push(subject.charCodeAt(at));
  return codes;
}

function checkByte(value: Value, position: number): number {
  const code = checkInt(value, position);
  if (code >= 0 && code <= 0xff) return code;
  const reason = currentVersion().number >= 503 ? "value out of range" : "invalid value";
  throw argumentError(position, reason);
}

function char(...codes: Value[]): Results {
  if (codes.length <= FEW_BYTES) {
    let text = "";
    for (let i = 0; i < codes.length; i++) text += String.fromCharCode(checkByte(codes[i], i + 1));
    return text;
  }
  const text = new TextBuilder();
  for (let i = 0; i < codes.length; i++) text.addByte(checkByte(codes[i], i + 1));
  return text.finish();
}

function switched(byte: number, low: number): number {
  return byte >= low && byte < low + LETTER_COUNT ? byte ^ CASE_BIT : byte;
}

/** Changes the case of the letters from `firstLetter` on. JavaScript would change Latin-1's too. */
function switchCase(subject: string, firstLetter: string): string {
  const low = firstLetter.charCodeAt(0);
  if (subject.length >= MIN_COPIED_LENGTH) {
    const bytes = toBytes(subject);
    for (let at = 0; at < bytes.length; at++) bytes[at] = switched(bytes[at]!, low);
    return fromBytes(bytes);
  }
  const text = new TextBuilder();
  for (let at = 0; at < subject.length; at++) text.addByte(switched(subject.charCodeAt(at), low));
  return text.finish();
}

function lower(text: Value): Results {
  const subject = checkString(text, 1);
  return NON_ASCII.test(subject) ? switchCase(subject, "A") : subject.toLowerCase();
}

function upper(text: Value): Results {
  const subject = checkString(text, 1);
  return NON_ASCII.test(subject) ? switchCase(subject, "a") : subject.toUpperCase();
}

function rep(text: Value, times: Value, separator?: Value): Results {
  const piece = checkString(text, 1);
  const count = checkInt(times, 2);
  const { name, hasIntegers } = currentVersion();
  if (count <= 0 && !hasIntegers) return "";
  const between = name === "5.1" ? "" : optString(separator, 3) ?? "";
  if (count <= 0) return "";
  if (hasIntegers && (piece.length + between.length) * count > MAX_REPEATED_LENGTH) {
    throw runtimeError("resulting string too large");
  }
  return between === "" ? piece.repeat(count) : (piece + between).repeat(count - 1) + piece;
}

function reverse(text: Value): Results {
  const subject = checkString(text, 1);
  if (subject.length >= MIN_COPIED_LENGTH) return fromBytes(toBytes(subject).reverse());
  const reversed = new TextBuilder();
  for (let at = subject.length - 1; at >= 0; at--) reversed.addByte(subject.charCodeAt(at));
  return reversed.finish();
}

function len(text: Value): Results {
  return checkString(text, 1).length;
}

function dump(subject: Value): Results {
  const { closure } = checkFunction(subject, 1);
  if (closure === undefined) throw runtimeError("unable to dump given function");
  return writeDump(closure.prototype);
}

const newLibrary = versionedLibrary(({ name, hasIntegers }) => ({
  byte,
  char,
  dump,
  find,
  format,
  ...(hasIntegers ? {} : { gfind: gmatch }),
  gmatch,
  gsub,
  len,
  lower,
  match,
  ...(name === "5.1" ? {} : { pack, packsize }),
  rep,
  reverse,
  sub,
  ...(name === "5.1" ? {} : { unpack }),
  upper,
}));

export function openString(state: LuaState): LuaTable {
  const functions = newLibrary(state);
  state.stringMetatable = state.version.number >= 504
    ? fill(stringArithmetic(state), { __index: functions })
    : tableOf({ __index: functions });
  return functions;
}
