/**
 * A session's data as stored: the JSON `[1, table]`, where 1 is the version and a table is
 * `[key, value, key, value...]`. Reading it needs no compiler, and numbers keep every digit.
 */
import { LuaTable, runtimeError, tostring, type Value } from "../../../lua/mod.ts";
import { checkKey, descend } from "./serialize.ts";

const VERSION = 1;

/** JSON has no infinity and no NaN, so those are spelled out. */
type Stored = boolean | number | string | { number: string } | Stored[];

function store(value: Value, outer: readonly LuaTable[]): Stored {
  if (typeof value === "boolean") return value;
  if (typeof value === "number") return Number.isFinite(value) ? value : { number: String(value) };
  if (!(value instanceof LuaTable)) return tostring(value);
  const parents = descend(value, outer);
  const entries: Stored[] = [];
  for (const [key, item] of value.entries()) {
    entries.push(store(checkKey(key), parents), store(item, parents));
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
  return typeof stored === "object" ? Number(stored.number) : stored;
}

export function encodeSession(data: LuaTable): string {
  return JSON.stringify([VERSION, store(data, [])]);
}

export function decodeSession(text: string): LuaTable {
  const [version, entries] = JSON.parse(text);
  if (version === VERSION) return restoreTable(entries);
  throw runtimeError(`the session has format ${version}, and this Moongate reads only ${VERSION}`);
}
