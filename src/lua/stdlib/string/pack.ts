/** Lua 5.3's `string.pack`, `unpack` and `packsize`. An integer that no double holds is an error. */
import { argumentError, checkNumber, checkString, optInteger } from "../../arguments.ts";
import { fromBytes, toBytes } from "../../../system/bytes.ts";
import { runtimeError } from "../../errors.ts";
import type { Results, Value } from "../../values.ts";
import { type Field, gapBefore, packFormats } from "./pack_format.ts";
import { absolutePosition } from "./positions.ts";

const LUA_INTEGER_SIZE = 8;
const MAX_PACKED_SIZE = 2 ** 31 - 1;

function encodeInteger(n: number, { size, littleEndian }: Field): string {
  let bytes = "";
  for (let rest = n; bytes.length < size; rest = Math.floor(rest / 256)) {
    const byte = String.fromCharCode(rest & 0xff);
    bytes = littleEndian ? bytes + byte : byte + bytes;
  }
  return bytes;
}

function decodeInteger(bytes: string, { kind, size, littleEndian }: Field): number {
  let wide = 0n;
  for (let i = 0; i < size; i++) {
    wide = (wide << 8n) | BigInt(bytes.charCodeAt(littleEndian ? size - 1 - i : i));
  }
  // Lua 5.3 has no unsigned integers, so the top bit of its own size is the sign.
  const isSigned = kind === "signed" || (kind === "unsigned" && size === LUA_INTEGER_SIZE);
  const exact = isSigned ? BigInt.asIntN(8 * size, wide) : wide;
  if (BigInt(Number(exact)) === exact) return Number(exact);
  throw runtimeError(`${size}-byte integer does not fit in 53 bits`);
}

function encodeFloat(n: number, { size, littleEndian }: Field): string {
  const bytes = new Uint8Array((size === 4 ? Float32Array : Float64Array).of(n).buffer);
  return fromBytes(littleEndian ? bytes : bytes.reverse());
}

function decodeFloat(text: string, { size, littleEndian }: Field): number {
  const bytes = toBytes(text);
  const view = new DataView(bytes.buffer, bytes.byteOffset);
  return size === 4 ? view.getFloat32(0, littleEndian) : view.getFloat64(0, littleEndian);
}

function packInteger(field: Field, n: number, position: number): string {
  if (!Number.isInteger(n)) throw argumentError(position, "number has no integer representation");
  const range = 256 ** field.size;
  if (field.kind === "signed") {
    if (n < -range / 2 || n >= range / 2) throw argumentError(position, "integer overflow");
  } else if (n >= range || n < (field.size === LUA_INTEGER_SIZE ? -range / 2 : 0)) {
    throw argumentError(position, "unsigned overflow");
  }
  return encodeInteger(n, field);
}

function packField(field: Field, value: Value, position: number): string {
  const { kind, size } = field;
  if (kind === "float") return encodeFloat(checkNumber(value, position), field);
  if (kind === "signed" || kind === "unsigned") {
    return packInteger(field, checkNumber(value, position), position);
  }
  const text = checkString(value, position);
  if (kind === "fixed") {
    if (text.length > size) throw argumentError(position, "string longer than given size");
    return text.padEnd(size, "\0");
  }
  if (kind === "counted") {
    if (text.length >= 256 ** size) {
      throw argumentError(position, "string length does not fit in given size");
    }
    return encodeInteger(text.length, field) + text;
  }
  if (text.includes("\0")) throw argumentError(position, "string contains zeros");
  return `${text}\0`;
}

export function pack(format: Value, ...values: Value[]): Results {
  let packed = "";
  let used = 0;
  for (const field of packFormats.get(checkString(format, 1))) {
    packed += "\0".repeat(gapBefore(field, packed.length));
    if (field.kind === "padding") packed += "\0".repeat(field.size);
    else packed += packField(field, values[used], ++used + 1);
  }
  return packed;
}

export function packsize(format: Value): Results {
  let total = 0;
  for (const field of packFormats.get(checkString(format, 1))) {
    if (field.kind === "counted" || field.kind === "terminated") {
      throw argumentError(1, "variable-length format");
    }
    total += gapBefore(field, total) + field.size;
    if (total > MAX_PACKED_SIZE) throw argumentError(1, "format result too large");
  }
  return total;
}

export function unpack(format: Value, packed: Value, start: Value): Results {
  const fields = packFormats.get(checkString(format, 1));
  const data = checkString(packed, 2);
  let at = absolutePosition(optInteger(start, 3) ?? 1, data) - 1;
  if (at < 0 || at > data.length) throw argumentError(3, "initial position out of string");
  const take = (count: number): string => {
    if (at + count > data.length) throw argumentError(2, "data string too short");
    return data.slice(at, at += count);
  };
  const values: Value[] = [];
  for (const field of fields) {
    at += gapBefore(field, at);
    const { kind } = field;
    const bytes = take(field.size);
    if (kind === "fixed") values.push(bytes);
    else if (kind === "float") values.push(decodeFloat(bytes, field));
    else if (kind === "counted") values.push(take(decodeInteger(bytes, field)));
    else if (kind === "terminated") {
      const end = data.indexOf("\0", at);
      if (end < 0) throw argumentError(2, "unfinished string for format 'z'");
      values.push(take(end + 1 - at).slice(0, -1));
    } else if (kind !== "padding") values.push(decodeInteger(bytes, field));
  }
  return [...values, at + 1];
}
