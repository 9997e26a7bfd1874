/**
 * The `table` library of Lua 5.1 and of the mixed dialect. But for `move`, it ignores metatables.
 */
import { TextBuilder } from "../../../system/text/text_builder.ts";
import {
  argumentError,
  checkFunction,
  checkInteger,
  checkTable,
  optString,
  optTable,
} from "../../arguments.ts";
import { runtimeError } from "../../errors.ts";
import { call } from "../../runtime/calls/calls.ts";
import { packArguments } from "../../runtime/support.ts";
import { index, setIndex } from "../../runtime/tables/indexing.ts";
import { first, NONE, type Results, type Value } from "../../values/values.ts";
import type { LuaVersion } from "../../version.ts";
import { unpack } from "../base/mod.ts";
import { checkInt, type Fields, optInt } from "../by_version.ts";
import { pieceOf } from "./pieces.ts";
import { declareSize, noteSize, sizeOf } from "./sizes.ts";
import { sort } from "./sort.ts";

function concat(subject: Value, separator: Value, start: Value, end: Value): Results {
  const between = optString(separator, 2) ?? "";
  const table = checkTable(subject, 1);
  const from = optInt(start, 3) ?? 1;
  const to = optInt(end, 4) ?? sizeOf(table);
  const text = new TextBuilder();
  for (let key = from; key <= to; key++) {
    if (key > from) text.add(between);
    text.add(pieceOf(table.get(key), key));
  }
  return text.finish();
}

function insert(subject: Value, ...rest: Value[]): Results {
  const table = checkTable(subject, 1);
  const size = sizeOf(table);
  let position = size + 1;
  if (rest.length === 1) table.set(position, rest[0]);
  else if (rest.length === 2) table.insertAt(position = checkInt(rest[0], 2), rest[1], size);
  else throw runtimeError("wrong number of arguments to 'insert'");
  noteSize(table, Math.max(position, size + 1));
  return NONE;
}

function remove(subject: Value, where: Value): Results {
  const table = checkTable(subject, 1);
  const size = sizeOf(table);
  const position = optInt(where, 2) ?? size;
  if (position < 1 || position > size) return NONE;
  noteSize(table, size - 1);
  return table.removeAt(position, size);
}

function move(subject: Value, start: Value, end: Value, place: Value, other: Value): Results {
  const source = checkTable(subject, 1);
  const from = checkInteger(start, 2);
  const count = checkInteger(end, 3) - from + 1;
  const to = checkInteger(place, 4);
  const target = optTable(other, 5) ?? source;
  if (count > Number.MAX_SAFE_INTEGER) throw argumentError(3, "too many elements to move");
  const overlaps = target === source && to > from && to < from + count;
  for (let step = 0; step < count; step++) {
    const offset = overlaps ? count - 1 - step : step;
    setIndex(target, to + offset, index(source, from + offset));
  }
  return target;
}

function maxn(subject: Value): Results {
  const table = checkTable(subject, 1);
  let greatest = 0;
  for (let cursor = table.advance(0); cursor !== 0; cursor = table.advance(cursor)) {
    const key = table.keyAt(cursor);
    if (typeof key === "number" && key > greatest) greatest = key;
  }
  return greatest;
}

function setn(subject: Value, size: Value): Results {
  declareSize(checkTable(subject, 1), checkInteger(size, 2));
  return subject;
}

function foreach(subject: Value, callback: Value): Results {
  const table = checkTable(subject, 1);
  const visit = checkFunction(callback, 2);
  for (const [key, value] of table.entries()) {
    const result = first(call(visit, key, value));
    if (result !== undefined) return result;
  }
  return NONE;
}

function foreachi(subject: Value, callback: Value): Results {
  const table = checkTable(subject, 1);
  const visit = checkFunction(callback, 2);
  for (let key = 1, size = sizeOf(table); key <= size; key++) {
    const result = first(call(visit, key, table.get(key)));
    if (result !== undefined) return result;
  }
  return NONE;
}

function obsoleteSetn(subject: Value): Results {
  checkTable(subject, 1);
  throw runtimeError("'setn' is obsolete");
}

export function rawTableFunctions({ isMixed }: LuaVersion): Fields {
  return {
    concat,
    foreach,
    foreachi,
    getn: (subject) => sizeOf(checkTable(subject, 1)),
    insert,
    maxn,
    ...(isMixed ? { move, pack: (...values) => packArguments(values) } : {}),
    remove,
    setn: isMixed ? setn : obsoleteSetn,
    sort,
    ...(isMixed ? { unpack } : {}),
  };
}
