/** What has been done to a table, kept so that its model need be built only if it is traversed. */
import type { Shape } from "../shape.ts";
import type { LuaTable } from "../table.ts";
import type { Value } from "../values.ts";
import { isIndex, Nodes, type PlainKey } from "./nodes.ts";

export function isPlainKey(key: Value): key is PlainKey {
  return typeof key === "string" || typeof key === "number" || typeof key === "boolean";
}

/** Places the first `count` keys of `shape`. False if C's order cannot be known. */
export function placeKeys(
  nodes: Nodes,
  shape: Shape,
  count: number,
  isLive: (key: PlainKey) => boolean,
): boolean {
  for (let slot = 0; slot < count; slot++) {
    const key = shape.keys[slot];
    if (key === undefined) continue;
    if (!isPlainKey(key) || nodes.isOverrun) return false;
    nodes.place(key, isLive);
  }
  return true;
}

/** An assignment to a field, or of nil to the list's last item. */
interface Change {
  readonly key: PlainKey;
  readonly wasLive: boolean;
  readonly isLive: boolean;
  /** The list's length before it. Items added to the list need no other record. */
  readonly length: number;
}

/** A table with more changes than this, beyond two for each key, gets its model instead. */
const SPARE_CHANGES = 32;

/** It starts from a table whose shape and list still tell its past. */
export class History {
  private readonly shape: Shape;
  private readonly keyCount: number;
  private readonly arraySize: number;
  private readonly length: number;
  private changes: Change[] | undefined = undefined;

  /** `hashSize` is the number of fields in the table's constructor. */
  constructor(table: LuaTable, private readonly hashSize: number) {
    this.shape = table.shape;
    this.keyCount = table.shape.size;
    this.arraySize = table.arraySizeInC();
    this.length = table.array.length;
  }

  /** Notes an assignment that is about to be made. False if only a model can follow it. */
  record(table: LuaTable, key: PlainKey, wasLive: boolean, isLive: boolean): boolean {
    const { length } = table.array;
    if (table.hasHoles) return false;
    if (isIndex(key) && isLive) return key === length + 1;
    if (isIndex(key) && key !== length) return false;
    const changes = this.changes ??= [];
    if (changes.length > SPARE_CHANGES + 2 * table.shape.size) return false;
    changes.push({ key, wasLive, isLive, length });
    return true;
  }

  /** Nothing if C's order cannot be known. */
  replay(table: LuaTable): Nodes | undefined {
    const { changes = [] } = this;
    // As it was at the start, for each key that has changed since.
    const lives = new Map<PlainKey, boolean>();
    for (let i = changes.length - 1; i >= 0; i--) lives.set(changes[i]!.key, changes[i]!.wasLive);
    let { length } = this;
    const isLive = (key: PlainKey): boolean =>
      isIndex(key) ? key <= length : lives.get(key) ?? table.get(key) !== undefined;
    const nodes = new Nodes(this.arraySize, this.hashSize);
    const appendUpTo = (end: number): void => {
      for (; length < end && !nodes.isOverrun; length++) nodes.place(length + 1, isLive);
    };
    if (!placeKeys(nodes, this.shape, this.keyCount, isLive)) return undefined;
    for (const change of changes) {
      appendUpTo(change.length);
      if (nodes.isOverrun) return undefined;
      nodes.place(change.key, isLive);
      if (isIndex(change.key)) length--;
      else lives.set(change.key, change.isLive);
    }
    appendUpTo(table.array.length);
    return nodes.isOverrun ? undefined : nodes;
  }
}
