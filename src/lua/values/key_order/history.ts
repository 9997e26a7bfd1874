/** What has been done to a table, kept so that its model need be built only if it is traversed. */
import { MAX_EXACT_FIELD_COUNT, type Shape } from "../shape.ts";
import type { LuaTable } from "../table.ts";
import type { Value } from "../values.ts";
import { isIndex, isPlainKey, Nodes, type PlainKey } from "./nodes.ts";

/**
 * A bit for each field that the constructor has set to nil. In C, a later key can take its node.
 * `hashSize` is the number of fields in the constructor.
 */
export function nilFields({ values }: LuaTable, hashSize: number): number {
  const fields = Math.min(hashSize, values.length, MAX_EXACT_FIELD_COUNT);
  let bits = 0;
  for (let slot = 0; slot < fields; slot++) if (values[slot] === undefined) bits |= 1 << slot;
  return bits;
}

/** Assigns to the first `count` keys of `shape`. False if C's order cannot be known. */
export function assignKeys(nodes: Nodes, shape: Shape, count: number, nils = 0): boolean {
  for (let slot = 0; slot < count; slot++, nils >>= 1) {
    const key = shape.keys[slot];
    if (!isPlainKey(key) || nodes.isOverrun) return false;
    nodes.assign(key, (nils & 1) === 0);
  }
  return true;
}

/** A table with more changes than this, beyond two for each key, gets its model instead. */
const SPARE_CHANGES = 32;

/**
 * It starts from a table whose shape and list still tell its past. A change is a key and a count:
 * 0 for an assignment of nil, and otherwise how many keys from that one up were given a value.
 */
export class History {
  private readonly shape: Shape;
  private readonly keyCount: number;
  private readonly nils: number;
  private readonly arraySize: number;
  /** The list's length, or a copy of a list that has holes. */
  private readonly list: number | readonly Value[];
  /** Most tables have just one change, so the latest is kept apart. */
  private key: PlainKey | undefined = undefined;
  private count = 0;
  private earlier: PlainKey[] | undefined = undefined;

  constructor(table: LuaTable, private readonly hashSize: number) {
    this.shape = table.shape;
    this.keyCount = table.shape.size;
    this.nils = nilFields(table, hashSize);
    this.arraySize = table.arraySizeInC();
    this.list = table.hasHoles
      ? table.array.map((item) => item === undefined ? item : true)
      : table.array.length;
  }

  /** Notes an assignment that is about to be made. False if there have been too many. */
  record(table: LuaTable, key: PlainKey, isLive: boolean): boolean {
    const { key: latest, count } = this;
    if (isLive && count > 0 && isIndex(latest) && key === latest + count) {
      this.count++;
      return true;
    }
    if (latest !== undefined) {
      const most = SPARE_CHANGES + 2 * (table.shape.size + table.array.length);
      if (this.earlier === undefined) this.earlier = [latest, count];
      else if (this.earlier.length > 2 * most) return false;
      else this.earlier.push(latest, count);
    }
    this.key = key;
    this.count = isLive ? 1 : 0;
    return true;
  }

  /** Nothing if C's order cannot be known. */
  replay(): Nodes | undefined {
    const { list, key, count, earlier = [] } = this;
    const nodes = new Nodes(this.arraySize, this.hashSize);
    if (typeof list !== "number") {
      list.forEach((item, i) => nodes.assign(i + 1, item !== undefined));
    } else if (list > 0) apply(nodes, 1, list);
    if (!assignKeys(nodes, this.shape, this.keyCount, this.nils)) return undefined;
    for (let at = 0; at < earlier.length; at += 2) {
      apply(nodes, earlier[at]!, earlier[at + 1] as number);
    }
    if (key !== undefined) apply(nodes, key, count);
    return nodes.isOverrun ? undefined : nodes;
  }
}

function apply(nodes: Nodes, key: PlainKey, count: number): void {
  if (!nodes.isOverrun) nodes.assign(key, count > 0);
  for (let i = 1; i < count && !nodes.isOverrun; i++) nodes.assign(key as number + i, true);
}
