/**
 * A model of the table in Lua 5.1's `ltable.c`. It holds no values: it only works out where C would
 * put each key, and so in which order `next` would give them.
 */
import { ABSENT } from "../shape.ts";
import type { LuaTable } from "../table.ts";
import type { Value } from "../values.ts";

/** The keys whose hash does not depend on an address. */
export type PlainKey = string | number | boolean;

/** The hash has no seed, so visitors could choose keys that all collide. */
const MAX_CHAIN = 200;
const MAX_ARRAY_BITS = 26;
const END = -1;

const double = new Float64Array(1);
const halves = new Uint32Array(double.buffer);

function hashOf(key: PlainKey): number {
  if (typeof key === "boolean") return Number(key);
  if (typeof key === "number") {
    double[0] = key + 0;
    return (halves[0]! + halves[1]!) >>> 0;
  }
  const step = (key.length >> 5) + 1;
  let hash = key.length;
  for (let at = key.length; at >= step; at -= step) {
    hash ^= (hash << 5) + (hash >>> 2) + key.charCodeAt(at - 1);
  }
  return hash;
}

export function isIndex(key: Value): key is number {
  return typeof key === "number" && (key | 0) === key && key > 0;
}

function ceilingLog2(n: number): number {
  return 32 - Math.clz32(n - 1);
}

/** For the short arrays that are usual here, a loop is several times quicker than `fill`. */
function filled<Item>(length: number, item: Item): Item[] {
  const items = new Array<Item>(length);
  for (let i = 0; i < length; i++) items[i] = item;
  return items;
}

/** A cursor is as `LuaTable`'s, but a negative one stands for a node. */
export class Nodes {
  /** Set when a chain has grown too long, after which the model is of no use. */
  isOverrun = false;
  private keys: (PlainKey | undefined)[] = [];
  private following: number[] = [];
  /** Where the table last kept each node's value, which spares a search. */
  private slots: number[] = [];
  private lastFree = 0;

  /** With `arraySize` 0 it also suits any table of one shape whose list is all in its array part. */
  constructor(public arraySize: number, hashSize: number) {
    this.allocate(hashSize);
  }

  /** Follows C's assignment to `key`. `isLive` tells whether a key still has a value. */
  place(key: PlainKey, isLive: (key: PlainKey) => boolean): void {
    if (isIndex(key) && key <= this.arraySize) return;
    if (this.find(key) !== END || this.add(key, isLive)) return;
    this.rehash(key, isLive);
    this.place(key, isLive);
  }

  /** Gives the array part this size, as the end of a constructor's list does. */
  growArray(size: number, isLive: (key: PlainKey) => boolean): void {
    if (size > this.arraySize) this.resize(size, this.keys.length, isLive);
  }

  advance(table: LuaTable, cursor: number): number {
    let node = -cursor;
    if (cursor >= 0) {
      const end = this.arrayEnd(table);
      for (let key = cursor + 1; key <= end; key++) if (table.get(key) !== undefined) return key;
      node = 0;
    }
    const { keys } = this;
    for (; node < keys.length; node++) {
      if (keys[node] !== undefined && this.valueAt(table, ~node) !== undefined) return ~node;
    }
    return 0;
  }

  keyAt(cursor: number): Value {
    return cursor > 0 ? cursor : this.keys[~cursor];
  }

  valueAt(table: LuaTable, cursor: number): Value {
    if (cursor > 0) return table.get(cursor);
    const { shape, values } = table;
    const key = this.keys[~cursor];
    let slot = this.slots[~cursor]!;
    if (slot === ABSENT || slot >= shape.size || shape.keys[slot] !== key) {
      slot = this.slots[~cursor] = shape.slotOf(key);
    }
    return (slot === ABSENT ? undefined : values[slot]) ?? table.get(key);
  }

  *entries(table: LuaTable): Generator<[Value, Value]> {
    for (let cursor = this.advance(table, 0); cursor !== 0; cursor = this.advance(table, cursor)) {
      yield [this.keyAt(cursor), this.valueAt(table, cursor)];
    }
  }

  cursorOf(table: LuaTable, key: Value): number | undefined {
    if (key === undefined) return 0;
    if (isIndex(key) && key <= this.arrayEnd(table)) return key;
    const node = typeof key === "object" || typeof key === "function"
      ? END
      : this.find(key as PlainKey);
    // The list of a table with a shared model shrinks when its last item is cleared.
    return node !== END ? ~node : isIndex(key) && table.layout !== this ? key : undefined;
  }

  private arrayEnd(table: LuaTable): number {
    return table.layout === this ? this.arraySize : table.array.length;
  }

  private allocate(count: number): void {
    const size = count === 0 ? 0 : 1 << ceilingLog2(count);
    this.keys = filled<PlainKey | undefined>(size, undefined);
    this.following = filled(size, END);
    this.slots = filled(size, ABSENT);
    this.lastFree = size;
  }

  private mainPosition(key: PlainKey): number {
    const last = this.keys.length - 1;
    if (typeof key !== "number") return hashOf(key) & last;
    return last === 0 ? 0 : hashOf(key) % (last | 1);
  }

  private find(key: PlainKey): number {
    if (this.keys.length === 0) return END;
    let node = this.mainPosition(key);
    for (let steps = 0; node !== END && this.keys[node] !== key; node = this.following[node]!) {
      if (++steps === MAX_CHAIN) this.isOverrun = true;
    }
    return node;
  }

  /** False if there is no room. */
  private add(key: PlainKey, isLive: (key: PlainKey) => boolean): boolean {
    const { keys, following } = this;
    if (keys.length === 0) return false;
    let node = this.mainPosition(key);
    const holder = keys[node];
    if (holder !== undefined && isLive(holder)) {
      do this.lastFree--; while (this.lastFree >= 0 && keys[this.lastFree] !== undefined);
      const free = this.lastFree;
      if (free < 0) return false;
      let before = this.mainPosition(holder);
      following[free] = following[node]!;
      if (before === node) node = following[node] = free;
      else {
        // The holder is out of its own place, and so is the one to move.
        while (following[before] !== node) before = following[before]!;
        following[before] = free;
        following[node] = END;
        keys[free] = holder;
      }
    }
    keys[node] = key;
    return true;
  }

  /** The array part becomes the largest power of two that is more than half full. */
  private rehash(added: PlainKey, isLive: (key: PlainKey) => boolean): void {
    const counts = filled(MAX_ARRAY_BITS + 1, 0);
    let total = 0;
    const count = (key: PlainKey): void => {
      total++;
      if (isIndex(key) && key <= 1 << MAX_ARRAY_BITS) counts[ceilingLog2(key)]!++;
    };
    for (let key = 1; key <= this.arraySize; key++) if (isLive(key)) count(key);
    for (const key of this.keys) if (key !== undefined && isLive(key)) count(key);
    count(added);
    let [size, inArray, upToHere] = [0, 0, 0];
    counts.forEach((more, bits) => {
      upToHere += more;
      if (more > 0 && upToHere > 1 << bits >> 1) [size, inArray] = [1 << bits, upToHere];
    });
    this.resize(size, total - inArray, isLive);
  }

  private resize(arraySize: number, hashSize: number, isLive: (key: PlainKey) => boolean): void {
    const moving: PlainKey[] = [];
    for (let key = arraySize + 1; key <= this.arraySize; key++) if (isLive(key)) moving.push(key);
    for (const key of this.keys.reverse()) if (key !== undefined && isLive(key)) moving.push(key);
    this.arraySize = arraySize;
    this.allocate(hashSize);
    for (const key of moving) if (!isIndex(key) || key > arraySize) this.add(key, () => true);
  }
}
