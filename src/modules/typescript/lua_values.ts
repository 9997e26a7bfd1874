/** Lua's side of the copying rule, which docs/typescript.md states. */
import {
  currentVersion,
  decodeUtf8,
  encodeUtf8,
  float,
  integer,
  isNumber,
  listOf,
  LuaTable,
  MAX_INTEGER,
  MIN_INTEGER,
  toBytes,
  typeName,
  Userdata,
  type Value,
  WholeFloat,
} from "../../lua/mod.ts";
import { fromBytes, isUtf8 } from "../../system/bytes.ts";
import { CannotCopy, type Trail } from "./copying.ts";
import type { Copy } from "./messages.ts";

export function fromLua(value: Value, trail: Trail): Copy {
  if (typeof value === "string") return isUtf8(value) ? decodeUtf8(value) : toBytes(value);
  if (value instanceof LuaTable) return fromTable(value, trail);
  if (value instanceof WholeFloat) return value.value;
  // This is `cjson.null`.
  if (value instanceof Userdata && value.data === null) return null;
  if (typeof value !== "object" && typeof value !== "function") return value;
  throw trail.refusal(`is a ${typeName(value)}`);
}

function propertyFor(key: Value, trail: Trail): string {
  if (isNumber(key)) return String(key);
  if (typeof key !== "string") throw trail.refusal(`has a key that is a ${typeName(key)}`);
  if (!isUtf8(key)) throw trail.refusal("has a key that is not UTF-8");
  return decodeUtf8(key);
}

function fromTable(table: LuaTable, trail: Trail): Copy {
  const keys: Value[] = [];
  table.forEach((key) => keys.push(key));
  const isList = keys.every((_, i) => table.get(i + 1) !== undefined);
  const names = isList ? undefined : keys.map((key) => propertyFor(key, trail));
  const twice = keys.find((key) => !isList && isNumber(key) && table.get(`${key}`) !== undefined);
  if (twice !== undefined) throw trail.refusal(`has both of the keys ${twice} and "${twice}"`);
  trail.enter(table);
  // Unlike an assignment, `fromEntries` makes `__proto__` a property like any other.
  const copy = names === undefined
    ? keys.map((_, i) => fromLua(table.get(i + 1), trail.at(i + 1)))
    : Object.fromEntries(
      names.map((name, i) => [name, fromLua(table.get(keys[i]), trail.at(name))]),
    );
  trail.leave();
  return copy;
}

export function toLua(copy: Copy): Value {
  if (typeof copy === "string") return encodeUtf8(copy);
  if (typeof copy === "number") return Object.is(copy, -0) ? float(copy) : copy;
  if (typeof copy === "bigint") return exactly(copy);
  if (typeof copy !== "object" || copy === null) return copy ?? undefined;
  if (copy instanceof Uint8Array) return fromBytes(copy);
  if (Array.isArray(copy)) return listOf(copy.map(toLua));
  const table = new LuaTable();
  for (const [key, item] of Object.entries(copy)) table.set(encodeUtf8(key), toLua(item));
  return table;
}

function exactly(n: bigint): Value {
  const { hasIntegers } = currentVersion();
  if (hasIntegers ? n >= MIN_INTEGER && n <= MAX_INTEGER : Number.isSafeInteger(Number(n))) {
    return integer(n);
  }
  throw new CannotCopy(`the bigint ${n} is beyond this Lua's ${hasIntegers ? 64 : 53} bits`);
}
