/** The `table` library from Lua 5.3 on. It honours metamethods, and positions have 64 bits. */
import { TextBuilder } from "../../../system/text/text_builder.ts";
import {
  argumentError,
  checkFunction,
  checkInteger64,
  checkTable,
  optString,
} from "../../arguments.ts";
import { toInteger } from "../../values/conversions.ts";
import { runtimeError } from "../../errors.ts";
import { type LuaInteger, MAX_INTEGER, wrapInteger } from "../../values/numeric.ts";
import { index, setIndex } from "../../runtime/tables/indexing.ts";
import { getMetatable } from "../../runtime/tables/metatables.ts";
import { equals, lengthOf } from "../../runtime/operators/operators.ts";
import { packArguments } from "../../runtime/support.ts";
import { LuaTable } from "../../values/table.ts";
import { NONE, type Results, type Value } from "../../values/values.ts";
import type { Fields } from "../by_version.ts";
import { MAX_SLICE_RESULTS } from "../string/positions.ts";
import { pieceOf } from "./pieces.ts";
import { sortItems } from "./sort.ts";

const MAX_SORTED_LENGTH = 2 ** 31 - 2;

/** The metamethods with which another value can stand in for a table. */
const READS = ["__index", "__len"];
const CHANGES = ["__index", "__newindex", "__len"];

function checkList(value: Value, position: number, needs: readonly string[]): void {
  if (value instanceof LuaTable) return;
  const metatable = getMetatable(value);
  if (needs.some((event) => metatable?.get(event) === undefined)) checkTable(value, position);
}

function isPlain(list: Value): list is LuaTable {
  return list instanceof LuaTable && list.metatable === undefined;
}

function sizeOf(list: Value): LuaInteger {
  if (isPlain(list)) return list.length();
  const size = toInteger(lengthOf(list));
  if (size === undefined) throw runtimeError("object length is not an integer");
  return size;
}

function plus(position: LuaInteger, offset: number): LuaInteger {
  if (typeof position === "number" && Number.isSafeInteger(position + offset)) {
    return position + offset;
  }
  return wrapInteger(BigInt(position) + BigInt(offset));
}

/** How far `to` lies beyond `from`, as the nearest double. */
function distance(from: LuaInteger, to: LuaInteger): number {
  if (typeof from === "number" && typeof to === "number") return to - from;
  return Number(BigInt(to) - BigInt(from));
}

function optPosition(value: Value, position: number): LuaInteger | undefined {
  return value === undefined ? undefined : checkInteger64(value, position);
}

function concat(list: Value, separator: Value, start: Value, end: Value): Results {
  checkList(list, 1, READS);
  const size = sizeOf(list);
  const between = optString(separator, 2) ?? "";
  const from = optPosition(start, 3) ?? 1;
  const last = distance(from, optPosition(end, 4) ?? size);
  const text = new TextBuilder();
  for (let offset = 0; offset <= last; offset++) {
    const key = plus(from, offset);
    if (offset > 0) text.add(between);
    text.add(pieceOf(isPlain(list) ? list.get(key) : index(list, key), key));
  }
  return text.finish();
}

function insert(list: Value, ...rest: Value[]): Results {
  checkList(list, 1, CHANGES);
  const size = sizeOf(list);
  const end = plus(size, 1);
  if (rest.length === 1) {
    if (isPlain(list)) list.set(end, rest[0]);
    else setIndex(list, end, rest[0]);
    return NONE;
  }
  if (rest.length !== 2) throw runtimeError("wrong number of arguments to 'insert'");
  const position = checkInteger64(rest[0], 2);
  if (position < 1 || position > end) throw argumentError(2, "position out of bounds");
  if (isPlain(list)) list.insertAt(Number(position), rest[1], Number(size));
  else {
    for (let key = end; key > position; key = plus(key, -1)) {
      setIndex(list, key, index(list, plus(key, -1)));
    }
    setIndex(list, position, rest[1]);
  }
  return NONE;
}

function remove(list: Value, where: Value): Results {
  checkList(list, 1, CHANGES);
  const size = sizeOf(list);
  let position = optPosition(where, 2) ?? size;
  // C's message names the first argument.
  if (position !== size && (position < 1 || distance(size, position) > 1)) {
    throw argumentError(1, "position out of bounds");
  }
  if (isPlain(list) && position >= 1 && position <= size) {
    return list.removeAt(Number(position), Number(size));
  }
  const removed = index(list, position);
  for (; position < size; position = plus(position, 1)) {
    setIndex(list, position, index(list, plus(position, 1)));
  }
  setIndex(list, position, undefined);
  return removed;
}

function move(source: Value, start: Value, end: Value, place: Value, other: Value): Results {
  const from = checkInteger64(start, 2);
  const upTo = checkInteger64(end, 3);
  const to = checkInteger64(place, 4);
  const target = other ?? source;
  checkList(source, 1, ["__index"]);
  checkList(target, other === undefined ? 1 : 5, ["__newindex"]);
  if (upTo < from) return target;
  const span = BigInt(upTo) - BigInt(from);
  if (span >= MAX_INTEGER) throw argumentError(3, "too many elements to move");
  if (BigInt(to) + span > MAX_INTEGER) throw argumentError(4, "destination wrap around");
  const overlaps = to > from && to <= upTo && equals(source, target);
  const [first, firstPlace] = overlaps ? [upTo, wrapInteger(BigInt(to) + span)] : [from, to];
  for (let done = 0, last = Number(span); done <= last; done++) {
    const offset = overlaps ? -done : done;
    setIndex(target, plus(firstPlace, offset), index(source, plus(first, offset)));
  }
  return target;
}

function unpack(list: Value, start: Value, end: Value): Results {
  const from = optPosition(start, 2) ?? 1;
  const to = optPosition(end, 3) ?? sizeOf(list);
  const last = distance(from, to);
  if (last >= MAX_SLICE_RESULTS) throw runtimeError("too many results to unpack");
  if (isPlain(list) && typeof from === "number" && typeof to === "number") {
    return list.toArray(from, to);
  }
  const values: Value[] = [];
  for (let offset = 0; offset <= last; offset++) values.push(index(list, plus(from, offset)));
  return values;
}

function sort(list: Value, comparator: Value): Results {
  checkList(list, 1, CHANGES);
  const size = Number(sizeOf(list));
  if (size <= 1) return NONE;
  if (size > MAX_SORTED_LENGTH) throw argumentError(1, "array too big");
  const order = comparator === undefined ? undefined : checkFunction(comparator, 2);
  const items: Value[] = [undefined];
  for (let key = 1; key <= size; key++) items.push(index(list, key));
  sortItems(items, size, order, () => {
    for (let key = 1; key <= size; key++) setIndex(list, key, items[key]);
  });
  return NONE;
}

export const LIST_FUNCTIONS: Fields = {
  concat,
  insert,
  move,
  pack: (...values) => packArguments(values),
  remove,
  sort,
  unpack,
};
