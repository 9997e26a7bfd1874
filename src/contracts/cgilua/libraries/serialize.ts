/** `cgilua.serialize`: a table as Lua source, laid out as CGILua does. */
import {
  call,
  checkTable,
  doubleOf,
  isNumber,
  LuaTable,
  NONE,
  optString,
  quoted,
  type Results,
  runtimeError,
  tableOf,
  tostring,
  typeName,
  type Value,
} from "../../../lua/mod.ts";
import { itemsOf, truthy } from "../../../modules/shared/objects.ts";

/** A table with more entries is spread over lines, if there is an indentation. */
const MAX_ON_ONE_LINE = 5;
/** Lua's parser reads no deeper. */
const MAX_DEPTH = 190;

/** Adds `table` to the tables that are being written, unless it cannot be written. */
export function descend(table: LuaTable, parents: readonly LuaTable[]): LuaTable[] {
  if (parents.includes(table)) throw runtimeError("cannot serialize a table that contains itself");
  if (parents.length === MAX_DEPTH) {
    throw runtimeError(`cannot serialize tables nested more than ${MAX_DEPTH} deep`);
  }
  return [...parents, table];
}

export function checkKey(key: Value): number | bigint | boolean | string {
  if (key !== undefined && typeof key !== "object" && typeof key !== "function") return key;
  throw runtimeError(`cannot serialize a ${typeName(key)} as a key`);
}

function literal(value: Value): string {
  if (typeof value === "boolean") return String(value);
  if (!isNumber(value)) return quoted(tostring(value));
  const n = doubleOf(value);
  // `inf` and `nan` would be read back as variables.
  return Number.isFinite(n) ? tostring(value) : `${Math.sign(n) || 0}/0`;
}

/** The keys outside the list part: numbers, then `true` and `false`, then strings in order. */
function explicitKeys(table: LuaTable, listLength: number): Value[] {
  const keys = [...table.entries()].map(([key]) => checkKey(key));
  const inList = (key: number): boolean => Number.isInteger(key) && key >= 1 && key <= listLength;
  return [
    ...keys.filter((key) => typeof key === "bigint" || (typeof key === "number" && !inList(key))),
    ...[true, false].filter((key) => table.get(key) !== undefined),
    ...keys.filter((key) => typeof key === "string").sort(),
  ];
}

function source(value: Value, indent: string, margin: string, outer: readonly LuaTable[]): string {
  if (!(value instanceof LuaTable)) return literal(value);
  const parents = descend(value, outer);
  const inner = margin + indent;
  const items = itemsOf(value).map((item) => `${source(item, indent, inner, parents)}, `);
  const fields = explicitKeys(value, items.length).map((key) =>
    `[${literal(key)}] = ${source(value.get(key), indent, inner, parents)},`
  );
  if (items.length + fields.length <= MAX_ON_ONE_LINE) {
    return `{ ${items.join("")}${fields.map((field) => `${field} `).join("")}}`;
  }
  const newline = indent === "" ? "" : "\n";
  const list = items.length === 0 ? "" : inner + items.join("") + newline;
  const rest = fields.map((field) => inner + field + (newline || " ")).join("");
  return `{${newline}${list}${rest}${margin}}`;
}

function serialize(table: Value, output: Value, indent: Value, prefix: Value): Results {
  const step = optString(truthy(indent), 3) ?? "";
  call(output, source(checkTable(table, 1), step, optString(truthy(prefix), 4) ?? "", []));
  return NONE;
}

/** CGILua 5.1 made the module a function, and later versions a table: this is both. */
export function openSerialize(): LuaTable {
  return tableOf({ serialize }).setMetatable(tableOf({
    __call: (_module, table, output, indent, prefix) => serialize(table, output, indent, prefix),
  }));
}
