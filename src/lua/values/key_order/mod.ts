/**
 * The order in which Lua 5.1's `next` gives keys. It follows from all that was done to the table.
 *
 * Most tables get a list and then fields, and lose none. Their history can be read from their shape,
 * so it is replayed when a traversal starts, once for each shape. At the first change that its
 * shape would not tell, a table starts a `History`. It gets a model of its own once it is traversed
 * or has had many changes, and from then on the model follows each change.
 */
import { ABSENT, EMPTY_SHAPE, type Shape } from "../shape.ts";
import type { LuaTable } from "../table.ts";
import type { Value } from "../values.ts";
import { assignKeys, History, nilFields } from "./history.ts";
import { isIndex, isPlainKey, Nodes } from "./nodes.ts";

/** The layout of a table that is traversed in Moongate's own order. */
export const UNORDERED = -1;

/**
 * A table's own model or its history, or until it has either the number of fields in its
 * constructor.
 */
export type Layout = Nodes | History | number;

function ownModel(table: LuaTable): Nodes | undefined {
  const { layout } = table;
  if (layout instanceof Nodes) return layout;
  if (layout === UNORDERED) return undefined;
  const nodes = (typeof layout === "number" ? new History(table, layout) : layout).replay();
  table.layout = nodes ?? UNORDERED;
  return nodes;
}

function hasNilField(table: LuaTable): boolean {
  return nilFields(table, table.layout as number) !== 0;
}

/** Whether the shape and the list will still tell the table's past after this change. */
function isToldByShape(table: LuaTable, key: Value, value: Value, isNewKey: boolean): boolean {
  const { shape, array: { length } } = table;
  if (!isIndex(key)) {
    return value !== undefined && isNewKey && !table.hasHoles && !hasNilField(table);
  }
  if (shape !== EMPTY_SHAPE) return false;
  const isAppended = !table.hasHoles && key === length + 1 && value !== undefined;
  if (isAppended && table.layout === 0) return true;
  return key <= table.arraySizeInC() && (value === undefined || key <= length + 1);
}

/** To be called before `table[key]` is set to `value`. */
export function noteAssignment(table: LuaTable, key: Value, value: Value): void {
  if (table.layout === UNORDERED) return;
  const { array, shape } = table;
  // The key after the array part is never in the hash part.
  const isListed = isIndex(key) && key <= array.length + 1;
  const slot = isListed ? ABSENT : shape.slotOf(key);
  const wasLive = isListed
    ? key <= array.length && array[key - 1] !== undefined
    : slot !== ABSENT && table.values[slot] !== undefined;
  if (!wasLive || value === undefined) noteChange(table, key, value, slot === ABSENT);
}

/** `noteAssignment`, for a caller that knows that the table's shape lacks `key`. */
export function noteNewKey(table: LuaTable, key: string, value: Value): void {
  if (table.layout !== UNORDERED) noteChange(table, key, value, true);
}

function noteChange(
  table: LuaTable,
  key: Value,
  value: Value,
  isNewKey: boolean,
): void {
  let { layout } = table;
  if (typeof layout === "number" && isToldByShape(table, key, value, isNewKey)) return;
  if (key === undefined || key !== key) return;
  if (!isPlainKey(key)) {
    if (value !== undefined) table.layout = UNORDERED;
    return;
  }
  if (typeof layout === "number") layout = table.layout = new History(table, layout);
  if (layout instanceof History && layout.record(table, key, value !== undefined)) return;
  const nodes = ownModel(table);
  nodes?.assign(key, value !== undefined);
  if (nodes?.isOverrun) table.layout = UNORDERED;
}

/** To be called before a constructor stores `items`, from the key `offset + 1` on. */
export function noteList(table: LuaTable, offset: number, items: readonly Value[]): void {
  const end = offset + items.length;
  // The results of a last call can outgrow the list, and C then places every field anew.
  const isOutgrown = table.shape !== EMPTY_SHAPE && end > table.arraySizeInC();
  const nodes = isOutgrown || typeof table.layout !== "number" ? ownModel(table) : undefined;
  if (nodes === undefined) return;
  nodes.growArray(end);
  items.forEach((item, i) => nodes.assign(offset + i + 1, item !== undefined));
}

/** Nothing if the table's own order is C's too, or if C's cannot be known. */
export function orderOf(table: LuaTable): Nodes | undefined {
  const { layout, shape } = table;
  if (typeof layout !== "number") return ownModel(table);
  if (layout === UNORDERED || shape === EMPTY_SHAPE) return undefined;
  if (!shape.shared || hasNilField(table)) return ownModel(table);
  return (shape.orders ??= [])[Math.clz32(layout === 0 ? -1 : layout - 1)] ??= sharedModel(
    shape,
    layout,
  );
}

function sharedModel(shape: Shape, hashSize: number): Nodes | undefined {
  const nodes = new Nodes(0, hashSize);
  return assignKeys(nodes, shape, shape.size) ? nodes : undefined;
}
