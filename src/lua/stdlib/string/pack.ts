/**
 * `string.pack`, `unpack` and `packsize`. The mixed dialect refuses an integer that no double
 * holds.
 */
import { TextBuilder } from "../../../system/text/text_builder.ts";
import {
  argumentError,
  checkInteger64,
  checkNumber,
  checkString,
  optInteger,
} from "../../arguments.ts";
import { float, type LuaInteger } from "../../values/numeric.ts";
import { currentVersion } from "../../state.ts";
import type { Results, Value } from "../../values/values.ts";
import { type Field, gapBefore, packFormats } from "./pack_format.ts";
import {
  LUA_INTEGER_SIZE,
  readFloat,
  readInteger,
  writeFloat,
  writeInteger,
} from "./pack_numbers.ts";
import { absolutePosition } from "./positions.ts";

const MAX_PACKED_SIZE = 2 ** 31 - 1;

function checkWhole(value: Value, position: number): LuaInteger {
  if (currentVersion().hasIntegers) return checkInteger64(value, position);
  const n = checkNumber(value, position);
  if (!Number.isInteger(n)) throw argumentError(position, "number has no integer representation");
  return n;
}

function checkFits({ kind, size }: Field, n: LuaInteger, position: number): LuaInteger {
  if (size >= LUA_INTEGER_SIZE && currentVersion().hasIntegers) return n;
  const range = size <= 3 ? 1 << 8 * size : 256 ** size;
  if (kind === "signed") {
    if (n < -range / 2 || n >= range / 2) throw argumentError(position, "integer overflow");
  } else if (n >= range || n < (size === LUA_INTEGER_SIZE ? -range / 2 : 0)) {
    throw argumentError(position, "unsigned overflow");
  }
  return n;
}

function packText(field: Field, text: string, position: number, packed: TextBuilder): void {
  const { kind, size } = field;
  if (kind === "fixed") {
    if (text.length > size) throw argumentError(position, "string longer than given size");
    packed.add(text.padEnd(size, "\0"));
  } else if (kind === "counted") {
    if (text.length >= 256 ** size) {
      throw argumentError(position, "string length does not fit in given size");
    }
    writeInteger(text.length, field, packed);
    packed.add(text);
  } else {
    if (text.includes("\0")) throw argumentError(position, "string contains zeros");
    packed.add(text);
    packed.addByte(0);
  }
}

function packField(field: Field, value: Value, position: number, packed: TextBuilder): void {
  const { kind } = field;
  const isInteger = kind === "signed" || kind === "unsigned";
  // C pushes a nil after the arguments, so a missing one is reported as nil, not as "no value".
  if (value === undefined && currentVersion().hasIntegers) {
    const expected = isInteger || kind === "float" ? "number" : "string";
    throw argumentError(position, `${expected} expected, got nil`);
  }
  if (isInteger) {
    writeInteger(checkFits(field, checkWhole(value, position), position), field, packed);
  } else if (kind === "float") writeFloat(checkNumber(value, position), field, packed);
  else packText(field, checkString(value, position), position, packed);
}

export function pack(format: Value, ...values: Value[]): Results {
  const { fields, fault } = packFormats.get(checkString(format, 1));
  const packed = new TextBuilder();
  let used = 0;
  for (const field of fields) {
    const zeros = gapBefore(field, packed.length) + (field.kind === "padding" ? field.size : 0);
    for (let i = 0; i < zeros; i++) packed.addByte(0);
    if (field.kind !== "padding") packField(field, values[used], ++used + 1, packed);
  }
  if (fault !== undefined) throw fault();
  return packed.finish();
}

export function packsize(format: Value): Results {
  const { fields, fault } = packFormats.get(checkString(format, 1));
  let total = 0;
  for (const field of fields) {
    if (field.kind === "counted" || field.kind === "terminated") {
      throw argumentError(1, "variable-length format");
    }
    total += gapBefore(field, total) + field.size;
    if (total > MAX_PACKED_SIZE) throw argumentError(1, "format result too large");
  }
  if (fault !== undefined) throw fault();
  return total;
}

function checkRoom(data: string, at: number, count: LuaInteger): number {
  if (count < 0 || count > data.length - at) throw argumentError(2, "data string too short");
  return Number(count);
}

function terminatorFrom(data: string, at: number): number {
  const end = data.indexOf("\0", at);
  if (end >= 0) return end;
  // Lua 5.3 accepts an unfinished string, as it finds the NUL that ends every C string.
  if (currentVersion().name === "5.3") return data.length;
  throw argumentError(2, "unfinished string for format 'z'");
}

export function unpack(format: Value, packed: Value, start?: Value): Results {
  const { fields, fault } = packFormats.get(checkString(format, 1));
  const data = checkString(packed, 2);
  let at = absolutePosition(optInteger(start, 3) ?? 1, data) - 1;
  if (at < 0 && currentVersion().number >= 504) at = 0;
  if (at < 0 || at > data.length) throw argumentError(3, "initial position out of string");
  const values: Value[] = [];
  for (const field of fields) {
    const { kind } = field;
    const from = at + gapBefore(field, at);
    at = from + checkRoom(data, from, field.size);
    if (kind === "fixed") values.push(data.slice(from, at));
    else if (kind === "float") values.push(float(readFloat(field, data, from)));
    else if (kind === "counted") {
      values.push(data.slice(at, at += checkRoom(data, at, readInteger(field, data, from))));
    } else if (kind === "terminated") {
      at = terminatorFrom(data, from) + 1;
      values.push(data.slice(from, at - 1));
    } else if (kind !== "padding") values.push(readInteger(field, data, from));
  }
  if (fault !== undefined) throw fault();
  values.push(at + 1);
  return values;
}
