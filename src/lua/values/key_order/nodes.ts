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
    return halves[0]! + halves[1]! | 0;
  }
  const step = (key.length >> 5) + 1;
  let hash = key.length;
  for (let at = key.length; at >= step; at -= step) {
    hash ^= (hash << 5) + (hash >>> 2) + key.charCodeAt(at - 1);
  }
  return hash;
}

export function isPlainKey(key: Value): key is PlainKey {
  return typeof key === "string" || typeof key === "number" || typeof key === "boolean";
}

export function isIndex(key: Value): key is number {
  return typeof key === "number" && (key | 0) === key && key > 0;
}

function ceilingLog2(n: number): number {
  return 32 - Math.clz32(n - 1);
}

/** A key in the hash part. As in C, it stays there when its value is set to nil. */
class Node {
  /** The place of the next node in its chain. */
  following = END;
  /** Where the table last kept its value, which spares a search. */
  slot = ABSENT;

  constructor(readonly key: PlainKey, readonly hash: number, public isLive: boolean) {}
}

const NO_ITEMS = new Uint8Array(0);

/** A cursor is as `LuaTable`'s, but a negative one stands for a node. */
export class Nodes {
  /** Set when a chain has grown too long, after which the model is of no use. */
  isOverrun = false;
  /** The array part: 1 for each key that has a value. */
  private items = NO_ITEMS;
  private nodes: (Node | undefined)[] = [];
  private lastFree = 0;

  /** With `arraySize` 0 it also suits any table of one shape whose list is all in its array part. */
  constructor(arraySize: number, hashSize: number) {
    this.resize(arraySize, hashSize);
  }

  /** Follows C's assignment to `key`, of nil unless `isLive`. */
  assign(key: PlainKey, isLive: boolean): void {
    if (isIndex(key) && key <= this.items.length) {
      this.items[key - 1] = isLive ? 1 : 0;
      return;
    }
    const hash = hashOf(key);
    const place = this.find(key, hash);
    if (place !== END) this.nodes[place]!.isLive = isLive;
    else if (!this.add(new Node(key, hash, isLive))) {
      this.rehash(key);
      this.assign(key, isLive);
    }
  }

  /** Gives the array part this size, as the end of a constructor's list does. */
  growArray(size: number): void {
    if (size > this.items.length) this.resize(size, this.nodes.length);
  }

  advance(table: LuaTable, cursor: number): number {
    let place = -cursor;
    if (cursor >= 0) {
      const end = this.arrayEnd(table);
      for (let key = cursor + 1; key <= end; key++) if (table.get(key) !== undefined) return key;
      place = 0;
    }
    const { nodes } = this;
    for (; place < nodes.length; place++) {
      if (nodes[place]?.isLive && this.valueAt(table, ~place) !== undefined) return ~place;
    }
    return 0;
  }

  keyAt(cursor: number): Value {
    return cursor > 0 ? cursor : this.nodes[~cursor]!.key;
  }

  valueAt(table: LuaTable, cursor: number): Value {
    if (cursor > 0) return table.get(cursor);
    const { shape, values } = table;
    const node = this.nodes[~cursor]!;
    const { key } = node;
    let { slot } = node;
    if (slot === ABSENT || slot >= shape.size || shape.keys[slot] !== key) {
      slot = node.slot = shape.slotOf(key);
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
    const place = isPlainKey(key) ? this.find(key, hashOf(key)) : END;
    // The list of a table with a shared model shrinks when its last item is cleared.
    return place !== END ? ~place : isIndex(key) && table.layout !== this ? key : undefined;
  }

  private arrayEnd(table: LuaTable): number {
    return table.layout === this ? this.items.length : table.array.length;
  }

  private mainPosition(key: PlainKey, hash: number): number {
    const last = this.nodes.length - 1;
    if (typeof key !== "number") return hash & last;
    return last === 0 ? 0 : (hash >>> 0) % (last | 1);
  }

  private find(key: PlainKey, hash: number): number {
    const { nodes } = this;
    if (nodes.length === 0) return END;
    let place = this.mainPosition(key, hash);
    for (let steps = 1; place !== END; steps++) {
      const node = nodes[place];
      if (node === undefined) return END;
      if (node.hash === hash && node.key === key) break;
      if (steps === MAX_CHAIN) this.isOverrun = true;
      place = node.following;
    }
    return place;
  }

  /** False if there is no room. */
  private add(node: Node): boolean {
    const { nodes } = this;
    if (nodes.length === 0) return false;
    let place = this.mainPosition(node.key, node.hash);
    const holder = nodes[place];
    node.following = holder === undefined ? END : holder.following;
    if (holder?.isLive) {
      do this.lastFree--; while (this.lastFree >= 0 && nodes[this.lastFree] !== undefined);
      const free = this.lastFree;
      if (free < 0) return false;
      let before = this.mainPosition(holder.key, holder.hash);
      if (before === place) place = holder.following = free;
      else {
        // The holder is out of its own place, and so is the one to move.
        while (nodes[before]!.following !== place) before = nodes[before]!.following;
        nodes[before]!.following = free;
        nodes[free] = holder;
        node.following = END;
      }
    }
    nodes[place] = node;
    return true;
  }

  /** The array part becomes the largest power of two that is more than half full. */
  private rehash(added: PlainKey): void {
    const { items } = this;
    // How many keys lie above each power of two, and up to the next.
    const counts: number[] = [];
    let total = 1;
    count(counts, added);
    for (let key = 1; key <= items.length; key++) {
      if (items[key - 1] === 0) continue;
      total++;
      count(counts, key);
    }
    for (const node of this.nodes) {
      if (!node?.isLive) continue;
      total++;
      count(counts, node.key);
    }
    let size = 0;
    let inArray = 0;
    for (let bits = 0, upToHere = 0; bits < counts.length; bits++) {
      upToHere += counts[bits]!;
      if (counts[bits] === 0 || upToHere <= 1 << bits >> 1) continue;
      size = 1 << bits;
      inArray = upToHere;
    }
    this.resize(size, total - inArray);
  }

  private resize(arraySize: number, hashSize: number): void {
    const { items, nodes } = this;
    if (arraySize !== items.length) {
      this.items = new Uint8Array(arraySize);
      for (let i = Math.min(arraySize, items.length) - 1; i >= 0; i--) this.items[i] = items[i]!;
    }
    this.lastFree = hashSize === 0 ? 0 : 1 << ceilingLog2(hashSize);
    this.nodes = new Array(this.lastFree);
    for (let key = arraySize + 1; key <= items.length; key++) {
      if (items[key - 1] === 1) this.add(new Node(key, hashOf(key), true));
    }
    for (let place = nodes.length - 1; place >= 0; place--) {
      const node = nodes[place];
      if (!node?.isLive) continue;
      if (isIndex(node.key) && node.key <= arraySize) this.items[node.key - 1] = 1;
      else this.add(node);
    }
  }
}

/** Adds a key that could be in the array part to `counts`. */
function count(counts: number[], key: PlainKey): void {
  if (!isIndex(key) || key > 1 << MAX_ARRAY_BITS) return;
  const bits = ceilingLog2(key);
  while (counts.length <= bits) counts.push(0);
  counts[bits]!++;
}
