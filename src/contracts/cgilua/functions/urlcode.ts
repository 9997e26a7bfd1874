/** `cgilua.urlcode`: between query strings and tables. */
import {
  checkString,
  checkTable,
  isTruthy,
  library,
  listOf,
  type LuaFunction,
  LuaTable,
  NONE,
  optTable,
  type Results,
  runtimeError,
  stateLocal,
  toText,
  typeName,
  type Value,
} from "../../../lua/mod.ts";
import { formatQuery, type Pair, parseQuery } from "../../../web/forms/query.ts";
import { keplerDecode, keplerEncode } from "../../shared/url_coding.ts";

/** A repeated name makes a list. */
export function insertField(fields: LuaTable, name: Value, value: Value): void {
  const known = fields.get(name);
  if (!isTruthy(known)) fields.set(name, value);
  else if (known instanceof LuaTable) known.push(value);
  else fields.set(name, listOf([known, value]));
}

function textOf(value: Value): string {
  const text = toText(value);
  if (text === undefined) throw runtimeError(`cannot put a ${typeName(value)} value in a URL`);
  return text;
}

export function encodeTable(fields: LuaTable | undefined): string {
  const pairs: Pair[] = [];
  for (const [name, value] of fields?.entries() ?? []) {
    for (const item of value instanceof LuaTable ? value.toArray() : [value]) {
      pairs.push([textOf(name), textOf(item)]);
    }
  }
  return formatQuery(pairs, keplerEncode);
}

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  encodetable: (fields) => encodeTable(optTable(fields, 1)),
  escape: (text) => keplerEncode(checkString(text, 1)),
  insertfield(fields, name, value): Results {
    insertField(checkTable(fields, 1), name, value);
    return NONE;
  },
  parsequery(query, fields): Results {
    if (typeof query !== "string") return NONE;
    const table = checkTable(fields, 2);
    for (const [name, value] of parseQuery(query, keplerDecode)) insertField(table, name, value);
    return NONE;
  },
  unescape: (text) => keplerDecode(checkString(text, 1)),
};

export const openUrlcode: () => LuaTable = stateLocal(library(FUNCTIONS));
