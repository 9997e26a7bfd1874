/** Lua's `string` library. */
import {
  argumentError,
  checkFunction,
  checkInteger,
  checkString,
  optInteger,
} from "../../arguments.ts";
import { writeDump } from "../../dump.ts";
import { runtimeError } from "../../errors.ts";
import type { LuaState } from "../../state.ts";
import { type LuaTable, tableOf } from "../../table.ts";
import { NONE, type Results, type Value } from "../../values.ts";
import { fromBytes, toBytes } from "../../../system/bytes.ts";
import { library } from "../library.ts";
import { format } from "./format.ts";
import { gsub } from "./gsub.ts";
import { pack, packsize, unpack } from "./pack.ts";
import { absolutePosition, MAX_SLICE_RESULTS } from "./positions.ts";
import { find, gmatch, match } from "./search.ts";

const NON_ASCII = /[\x80-\xff]/;
/** Below this, making a buffer costs more than it saves. */
const MIN_BUFFERED_LENGTH = 64;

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
  if (to - from >= MAX_SLICE_RESULTS) throw runtimeError("stack overflow (string slice too long)");
  const codes: Value[] = [];
  for (let at = from - 1; at < to; at++) codes.push(subject.charCodeAt(at));
  return codes;
}

function char(...codes: Value[]): Results {
  let text = "";
  for (let i = 0; i < codes.length; i++) {
    const code = checkInteger(codes[i], i + 1);
    if (code < 0 || code > 0xff) throw argumentError(i + 1, "invalid value");
    text += String.fromCharCode(code);
  }
  return text;
}

function lower(text: Value): Results {
  const subject = checkString(text, 1);
  if (!NON_ASCII.test(subject)) return subject.toLowerCase();
  return subject.replace(/[A-Z]+/g, (letters) => letters.toLowerCase());
}

function upper(text: Value): Results {
  const subject = checkString(text, 1);
  if (!NON_ASCII.test(subject)) return subject.toUpperCase();
  return subject.replace(/[a-z]+/g, (letters) => letters.toUpperCase());
}

function rep(text: Value, times: Value, separator: Value): Results {
  const piece = checkString(text, 1);
  const count = checkInteger(times, 2);
  if (count <= 0) return "";
  if (separator === undefined) return piece.repeat(count);
  return (piece + checkString(separator, 3)).repeat(count - 1) + piece;
}

function reverse(text: Value): Results {
  const subject = checkString(text, 1);
  if (subject.length >= MIN_BUFFERED_LENGTH) return fromBytes(toBytes(subject).reverse());
  let reversed = "";
  for (let at = subject.length - 1; at >= 0; at--) reversed += subject[at];
  return reversed;
}

function dump(subject: Value): Results {
  const { closure } = checkFunction(subject, 1);
  if (closure === undefined) throw runtimeError("unable to dump given function");
  return writeDump(closure.prototype);
}

const newLibrary = library({
  byte,
  char,
  dump,
  find,
  format,
  gfind: gmatch,
  gmatch,
  gsub,
  len: (text) => checkString(text, 1).length,
  lower,
  match,
  pack,
  packsize,
  rep,
  reverse,
  sub,
  unpack,
  upper,
});

export function openString(state: LuaState): LuaTable {
  const functions = newLibrary();
  state.stringMetatable = tableOf({ __index: functions });
  return functions;
}
