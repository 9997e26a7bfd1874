/** Numbers as the bytes of `string.pack`. */
import type { TextBuilder } from "../../../system/text/text_builder.ts";
import { runtimeError } from "../../errors.ts";
import { type LuaInteger, wrapInteger } from "../../values/numeric.ts";
import { currentVersion } from "../../state.ts";
import type { Field } from "./pack_format.ts";

export const LUA_INTEGER_SIZE = 8;
/** A double holds every integer of this many bytes. */
const MAX_EXACT_SIZE = 6;

/** Holds one number at a time, lowest byte first. */
const bytes = new Uint8Array(16);
const view = new DataView(bytes.buffer);

function emit({ size, littleEndian }: Field, packed: TextBuilder): void {
  for (let i = 0; i < size; i++) packed.addByte(bytes[littleEndian ? i : size - 1 - i]!);
}

function load({ size, littleEndian }: Field, data: string, at: number): void {
  for (let i = 0; i < size; i++) bytes[littleEndian ? i : size - 1 - i] = data.charCodeAt(at + i);
}

export function writeInteger(n: LuaInteger, field: Field, packed: TextBuilder): void {
  if (typeof n === "bigint") {
    view.setBigInt64(0, n, true);
    bytes.fill(n < 0 && field.kind === "signed" ? 0xff : 0, LUA_INTEGER_SIZE);
  } else {
    for (let i = 0, rest = n; i < field.size; i++, rest = Math.floor(rest / 256)) {
      bytes[i] = i >= LUA_INTEGER_SIZE && n < 0 && field.kind !== "signed" ? 0 : rest;
    }
  }
  emit(field, packed);
}

export function readInteger(field: Field, data: string, at: number): LuaInteger {
  const { kind, size } = field;
  load(field, data, at);
  const top = kind === "signed" ? view.getInt8(size - 1) : bytes[size - 1]!;
  if (size <= MAX_EXACT_SIZE) {
    let n = top;
    for (let i = size - 2; i >= 0; i--) n = n * 256 + bytes[i]!;
    return n;
  }
  bytes.fill(top < 0 ? 0xff : 0, size);
  const low = view.getBigInt64(0, true);
  const high = view.getBigInt64(LUA_INTEGER_SIZE, true);
  if (!currentVersion().hasIntegers) {
    // Lua 5.3 has no unsigned integers, so the top bit of its own size is the sign.
    const wide = size === LUA_INTEGER_SIZE ? low : high << 64n | BigInt.asUintN(64, low);
    const exact = kind === "signed" || size === LUA_INTEGER_SIZE ? wide : BigInt.asUintN(128, wide);
    if (BigInt(Number(exact)) === exact) return Number(exact);
    throw runtimeError(`${size}-byte integer does not fit in 53 bits`);
  }
  if (high === (kind === "signed" && low < 0 ? -1n : 0n)) return wrapInteger(low);
  throw runtimeError(`${size}-byte integer does not fit into Lua Integer`);
}

export function writeFloat(n: number, field: Field, packed: TextBuilder): void {
  if (field.size === 4) view.setFloat32(0, n, true);
  else view.setFloat64(0, n, true);
  emit(field, packed);
}

export function readFloat(field: Field, data: string, at: number): number {
  load(field, data, at);
  return field.size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true);
}
