/**
 * A session's data as stored: the JSON `[1, table]`, where 1 is the version and a table is
 * `[key, value, key, value...]`. Reading it needs no compiler, and numbers keep every digit.
 */
import {
  float,
  integer,
  isNumber,
  LuaTable,
  runtimeError,
  tostring,
  type Value,
  WholeFloat,
} from "../../../lua/mod.ts";
import { checkKey, descend } from "./serialize.ts";

const VERSION = 1;

/**
 * What a JSON number would not bring back is spelled out: infinity, NaN, a float with a whole value,
 * and an integer beyond 2^53. A reader that knows no integers takes each for the nearest double.
 */
type Stored = boolean | number | string | { number: string; isInteger?: true } | Stored[];

function store(value: Value, outer: readonly LuaTable[]): Stored {
  if (typeof value === "boolean") return value;
  if (typeof value === "number") return Number.isFinite(value) ? value : { number: String(value) };
  if (typeof value === "bigint") return { number: String(value), isInteger: true };
  if (value instanceof WholeFloat) {
    return { number: Object.is(value.value, -0) ? "-0" : String(value.value) };
  }
  if (!(value instanceof LuaTable)) return tostring(value);
  const parents = descend(value, outer);
  const entries: Stored[] = [];
  for (const [key, item] of value.entries()) {
    entries.push(store(isNumber(key) ? key : checkKey(key), parents), store(item, parents));
  }
  return entries;
}

function restoreTable(entries: Stored[]): LuaTable {
  const table = new LuaTable();
  for (let i = 0; i < entries.length; i += 2) {
    table.set(restore(entries[i]!), restore(entries[i + 1]!));
  }
  return table;
}

function restore(stored: Stored): Value {
  if (Array.isArray(stored)) return restoreTable(stored);
  if (typeof stored !== "object") return stored;
  return stored.isInteger ? integer(BigInt(stored.number)) : float(Number(stored.number));
}

export function encodeSession(data: LuaTable): string {
  return JSON.stringify([VERSION, store(data, [])]);
}

export function decodeSession(text: string): LuaTable {
  const [version, entries] = JSON.parse(text);
  if (version === VERSION) return restoreTable(entries);
  throw runtimeError(`the session has format ${version}, and this Moongate reads only ${VERSION}`);
}
