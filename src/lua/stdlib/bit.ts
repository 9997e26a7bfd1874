/** LuaJIT's `bit`, whose results are signed, and Lua 5.2's `bit32`, whose results are not. */
import {
  argumentError,
  checkInteger,
  checkInteger64,
  checkNumber,
  optInteger,
} from "../arguments.ts";
import { runtimeError } from "../errors.ts";
import { currentVersion } from "../state.ts";
import type { LuaTable } from "../values/table.ts";
import type { Results, Value } from "../values/values.ts";
import { library } from "./library.ts";

const WIDTH = 32;
const HEX_DIGITS = 8;
/** Adding this rounds a number to an integer, ties to even, as both originals do. */
const ROUNDER = 2 ** 52 + 2 ** 51;

function checkBits(value: Value, position: number): number {
  if (typeof value === "number" && ((value | 0) === value || value >>> 0 === value)) {
    return value | 0;
  }
  if (currentVersion().hasIntegers) return checkLowBits(value, position);
  return (checkNumber(value, position) % 2 ** WIDTH + ROUNDER) | 0;
}

function checkLowBits(value: Value, position: number): number {
  const n = checkInteger64(value, position);
  return typeof n === "number" ? n | 0 : Number(BigInt.asIntN(WIDTH, n));
}

function and(values: readonly Value[]): number {
  let bits = -1;
  for (let i = 0; i < values.length; i++) bits &= checkBits(values[i], i + 1);
  return bits;
}

function or(values: readonly Value[]): number {
  let bits = 0;
  for (let i = 0; i < values.length; i++) bits |= checkBits(values[i], i + 1);
  return bits;
}

function xor(values: readonly Value[]): number {
  let bits = 0;
  for (let i = 0; i < values.length; i++) bits ^= checkBits(values[i], i + 1);
  return bits;
}

/** `bit` requires a first operand, and `bit32` does not. */
function atLeastOne(values: readonly Value[]): readonly Value[] {
  return values.length > 0 ? values : [undefined];
}

function rotateLeft(bits: number, count: number): number {
  return (bits << count) | (bits >>> -count);
}

function bswap(value: Value): Results {
  const bits = checkBits(value, 1);
  return (bits >>> 24) | ((bits >>> 8) & 0xff00) | ((bits & 0xff00) << 8) | (bits << 24);
}

/** A negative count of digits asks for capitals. */
function tohex(value: Value, digits: Value): Results {
  const text = (checkBits(value, 1) >>> 0).toString(16).padStart(HEX_DIGITS, "0");
  const count = checkBits(digits ?? HEX_DIGITS, 2);
  const last = text.slice(Math.max(HEX_DIGITS - Math.abs(count), 0));
  return count < 0 ? last.toUpperCase() : last;
}

export const openBit: () => LuaTable = library({
  arshift: (bits, count) => checkBits(bits, 1) >> checkBits(count, 2),
  band: (...values) => and(atLeastOne(values)),
  bnot: (bits) => ~checkBits(bits, 1),
  bor: (...values) => or(atLeastOne(values)),
  bswap,
  bxor: (...values) => xor(atLeastOne(values)),
  lshift: (bits, count) => checkBits(bits, 1) << checkBits(count, 2),
  rol: (bits, count) => rotateLeft(checkBits(bits, 1), checkBits(count, 2)),
  ror: (bits, count) => rotateLeft(checkBits(bits, 1), -checkBits(count, 2)),
  rshift: (bits, count) => checkBits(bits, 1) >>> checkBits(count, 2) | 0,
  tobit: (bits) => checkBits(bits, 1),
  tohex,
});

/** A negative count shifts right. */
function shiftLeft(bits: number, count: number): number {
  if (Math.abs(count) >= WIDTH) return 0;
  return count < 0 ? bits >>> -count : (bits << count) >>> 0;
}

function rotate(count: number, value: Value): Results {
  return rotateLeft(checkBits(value, 1), count) >>> 0;
}

function arshift(value: Value, distance: Value): Results {
  const bits = checkBits(value, 1);
  const count = checkInteger(distance, 2);
  return count < 0 ? shiftLeft(bits, -count) : (bits >> Math.min(count, WIDTH - 1)) >>> 0;
}

/** The mask of the field whose lowest bit is the argument at `position`. */
function fieldMask(lowest: number, size: Value, position: number): number {
  const width = optInteger(size, position + 1) ?? 1;
  if (lowest < 0) throw argumentError(position, "field cannot be negative");
  if (width <= 0) throw argumentError(position + 1, "width must be positive");
  if (lowest + width > WIDTH) throw runtimeError("trying to access non-existent bits");
  return (-1 >>> (WIDTH - width)) << lowest;
}

function extract(value: Value, field: Value, width: Value): Results {
  const bits = checkBits(value, 1);
  const lowest = checkInteger(field, 2);
  return (bits & fieldMask(lowest, width, 2)) >>> lowest;
}

function replace(value: Value, replacement: Value, field: Value, width: Value): Results {
  const bits = checkBits(value, 1);
  const inserted = checkBits(replacement, 2);
  const lowest = checkInteger(field, 3);
  const mask = fieldMask(lowest, width, 3);
  return ((bits & ~mask) | ((inserted << lowest) & mask)) >>> 0;
}

export const openBit32: () => LuaTable = library({
  arshift,
  band: (...values) => and(values) >>> 0,
  bnot: (bits) => ~checkBits(bits, 1) >>> 0,
  bor: (...values) => or(values) >>> 0,
  btest: (...values) => and(values) !== 0,
  bxor: (...values) => xor(values) >>> 0,
  extract,
  lrotate: (bits, count) => rotate(checkLowBits(count, 2), bits),
  lshift: (bits, count) => shiftLeft(checkBits(bits, 1), checkInteger(count, 2)),
  replace,
  rrotate: (bits, count) => rotate(-checkLowBits(count, 2), bits),
  rshift: (bits, count) => shiftLeft(checkBits(bits, 1), -checkInteger(count, 2)),
});
