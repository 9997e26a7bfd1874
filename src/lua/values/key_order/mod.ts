/**
 * The order in which Lua 5.1's `next` gives keys. It follows from all that was done to the table.
 *
 * Most tables get a list and then fields, and lose none. Their history can be read from their shape,
 * so it is replayed when a traversal starts, once for each shape. A table gets a model of its own
 * at the first change that its shape would not tell, and from then on each change is followed.
 */
import { EMPTY_SHAPE, MAX_EXACT_FIELD_COUNT, type Shape } from "../shape.ts";
import type { LuaTable } from "../table.ts";
import type { Value } from "../values.ts";
import { isIndex, Nodes, type PlainKey } from "./nodes.ts";

/** The layout of a table that is traversed in Moongate's own order. */
export const UNORDERED = -1;

/** A table's own model, or until it has one the number of fields in its constructor. */
export type Layout = Nodes | number;

function isPlainKey(key: Value): key is PlainKey {
  return typeof key === "string" || typeof key === "number" || typeof key === "boolean";
}

/** `list` is the size of C's array part. */
function replay(
  shape: Shape,
  hashSize: number,
  list: number,
  isLive: (key: PlainKey) => boolean,
): Nodes | undefined {
  const nodes = new Nodes(list, hashSize);
  for (let slot = 0; slot < shape.size; slot++) {
    const key = shape.keys[slot];
    if (key === undefined) continue;
    if (!isPlainKey(key) || nodes.isOverrun) return undefined;
    nodes.place(key, isLive);
  }
  return nodes;
}

function ownModel(table: LuaTable): Nodes | undefined {
  const { layout, shape } = table;
  if (typeof layout !== "number") return layout;
  if (layout === UNORDERED || shape.weak !== undefined) return undefined;
  const [list, { length }] = [table.arraySizeInC(), table.array];
  const isLive = (key: PlainKey): boolean =>
    isIndex(key) ? key <= length || key > list : table.get(key) !== undefined;
  const nodes = replay(shape, layout, list, isLive);
  table.layout = nodes ?? UNORDERED;
  return nodes;
}

function livesIn(table: LuaTable): (key: PlainKey) => boolean {
  return (key) => table.get(key) !== undefined;
}

/** In C, a later key can take the node of a field that the constructor has set to nil. */
function hasNilField({ layout, values }: LuaTable): boolean {
  const fields = Math.min(layout as number, values.length, MAX_EXACT_FIELD_COUNT);
  for (let slot = 0; slot < fields; slot++) if (values[slot] === undefined) return true;
  return false;
}

/** Whether the shape and the list will still tell the table's history after this change. */
function isToldByShape(table: LuaTable, key: Value, value: Value): boolean {
  const { shape, array: { length } } = table;
  if (!isIndex(key)) {
    return value !== undefined && !table.hasHoles && shape.slotOf(key) < 0 && !hasNilField(table);
  }
  if (key <= table.arraySizeInC() && (value === undefined || key <= length + 1)) {
    return shape === EMPTY_SHAPE;
  }
  const isFullList = !table.hasHoles && key === length + 1 && value !== undefined;
  return isFullList && shape === EMPTY_SHAPE && table.layout === 0;
}

/** To be called before `table[key]` is set to `value`. */
export function noteAssignment(table: LuaTable, key: Value, value: Value): void {
  const { layout } = table;
  if (layout === UNORDERED || (value !== undefined && table.get(key) !== undefined)) return;
  if (typeof layout === "number" && isToldByShape(table, key, value)) return;
  if (key === undefined || key !== key) return;
  if (!isPlainKey(key)) {
    if (value !== undefined) table.layout = UNORDERED;
    return;
  }
  const nodes = ownModel(table);
  nodes?.place(key, livesIn(table));
  if (nodes?.isOverrun) table.layout = UNORDERED;
}

/** To be called before a constructor stores its list, up to the key `end`. */
export function noteList(table: LuaTable, end: number): void {
  // The results of a last call can outgrow the list, and C then places every field anew.
  const isOutgrown = table.shape !== EMPTY_SHAPE && end > table.arraySizeInC();
  if (isOutgrown || typeof table.layout !== "number") {
    ownModel(table)?.growArray(end, livesIn(table));
  }
}

/** Nothing if the table's own order is C's too, or if C's cannot be known. */
export function orderOf(table: LuaTable): Nodes | undefined {
  const { layout, shape } = table;
  if (typeof layout !== "number") return layout;
  if (layout === UNORDERED || shape === EMPTY_SHAPE) return undefined;
  if (!shape.shared || hasNilField(table)) return ownModel(table);
  return (shape.orders ??= [])[Math.clz32(layout === 0 ? -1 : layout - 1)] ??= replay(
    shape,
    layout,
    0,
    () => true,
  );
}
