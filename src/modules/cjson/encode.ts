/** Lua values to JSON text. Bytes pass through unchecked, and the messages are Lua CJSON's. */
import {
  doubleOf,
  formatNumber,
  isInteger,
  isNumber,
  type LuaError,
  type LuaNumber,
  LuaTable,
  runtimeError,
  stringFormat,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import { replaceEach } from "../../system/text/replace.ts";

export interface EncodeOptions {
  readonly maxDepth: number;
  /** Significant digits. */
  readonly precision: number;
  /** Whether NaN and the infinities are written as C prints them, or else as `null`. */
  readonly invalidNumbers: boolean | "null";
  /** An array is too sparse if it is longer than `sparseSafe`, and `sparseRatio` times its count. */
  readonly sparseRatio: number;
  readonly sparseSafe: number;
  /** Whether such an array becomes an object. If not, it is an error. */
  readonly sparseConvert: boolean;
  readonly null: Value;
  /** Whether integers keep all their digits. Lua CJSON writes every number as a double. */
  readonly keepsIntegers?: boolean;
  readonly escapesSlash: boolean;
  /** A value that stands for `[]`, and a metatable that makes an array of any table. */
  readonly emptyArray?: Value;
  readonly arrayMetatable?: LuaTable;
  /** By default a table without entries is an object. */
  readonly isEmptyArray?: (table: LuaTable) => boolean;
  /** Whether an object leaves out the members that JSON cannot hold, such as methods. */
  readonly skipsUnsupported?: boolean;
}

/** That of Lua's own `tostring`. */
export const FULL_PRECISION = 14;

// deno-lint-ignore no-control-regex
const NEEDS_ESCAPE = /[\x00-\x1f"\\/\x7f]/;
const ALL_NEEDING_ESCAPE = new RegExp(NEEDS_ESCAPE, "g");

function escapeOf(character: string): string {
  if (character === "/") return "\\/";
  return character === "\x7f" ? "\\u007f" : JSON.stringify(character).slice(1, -1);
}

function encodeString(text: string, { escapesSlash }: EncodeOptions): string {
  if (!NEEDS_ESCAPE.test(text)) return `"${text}"`;
  return `"${
    replaceEach(text, ALL_NEEDING_ESCAPE, (found) =>
      found === "/" && !escapesSlash ? found : escapeOf(found))
  }"`;
}

function refusal(value: Value, reason: string): LuaError {
  return runtimeError(`Cannot serialise ${typeName(value)}: ${reason}`);
}

function encodeNumber(value: LuaNumber, options: EncodeOptions): string {
  const { invalidNumbers, precision, keepsIntegers } = options;
  if (keepsIntegers && isInteger(value)) return String(value);
  const n = doubleOf(value);
  if (!Number.isFinite(n)) {
    if (invalidNumbers === false) throw refusal(n, "must not be NaN or Inf");
    if (invalidNumbers === "null") return "null";
    if (Number.isNaN(n)) return "nan";
  }
  return precision === FULL_PRECISION ? formatNumber(n) : stringFormat(`%.${precision}g`, n);
}

/** The greatest key of a table that is to be an array; nothing for an object. */
function arrayLength(table: LuaTable, options: EncodeOptions): number | undefined {
  if (table.metatable !== undefined && table.metatable === options.arrayMetatable) {
    return table.length();
  }
  let length = 0;
  let count = 0;
  for (let cursor = table.advance(0); cursor !== 0; cursor = table.advance(cursor)) {
    const key = table.keyAt(cursor);
    if (typeof key !== "number" || key < 1 || !Number.isInteger(key)) return undefined;
    length = Math.max(length, key);
    count++;
  }
  if (count === 0) return options.isEmptyArray?.(table) ? 0 : undefined;
  const { sparseRatio, sparseSafe, sparseConvert } = options;
  if (sparseRatio === 0 || length <= count * sparseRatio || length <= sparseSafe) return length;
  if (!sparseConvert) throw refusal(table, "excessively sparse array");
  return undefined;
}

function encodeKey(key: Value, options: EncodeOptions): string {
  if (typeof key === "string") return encodeString(key, options);
  if (isNumber(key)) return `"${encodeNumber(key, options)}"`;
  throw refusal(key, "table key must be a number or string");
}

function isUnsupported(value: Value, options: EncodeOptions): boolean {
  if (value === options.null || value === options.emptyArray) return false;
  if (value instanceof LuaTable || isNumber(value)) return false;
  return typeof value === "function" || typeof value === "object";
}

function encodeTable(table: LuaTable, options: EncodeOptions, depth: number): string {
  if (depth > options.maxDepth) {
    throw runtimeError(`Cannot serialise, excessive nesting (${depth})`);
  }
  const length = arrayLength(table, options);
  let text = "";
  let separator = "";
  if (length !== undefined) {
    for (let key = 1; key <= length; key++) {
      text += separator + encodeJson(table.get(key), options, depth);
      separator = ",";
    }
    return `[${text}]`;
  }
  table.forEach((key, value) => {
    if (options.skipsUnsupported && isUnsupported(value, options)) return;
    text += separator + encodeKey(key, options) + ":" + encodeJson(value, options, depth);
    separator = ",";
  });
  return `{${text}}`;
}

export function encodeJson(value: Value, options: EncodeOptions, depth = 0): string {
  if (typeof value === "string") return encodeString(value, options);
  if (isNumber(value)) return encodeNumber(value, options);
  if (typeof value === "boolean") return value ? "true" : "false";
  if (value instanceof LuaTable) return encodeTable(value, options, depth + 1);
  if (value === undefined || value === options.null) return "null";
  if (value === options.emptyArray) return "[]";
  throw refusal(value, "type not supported");
}
