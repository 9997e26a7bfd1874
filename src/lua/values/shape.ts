/**
 * A shape maps a table's keys to positions in its list of values. Tables built with the same
 * fields share one, so compiled code can remember "in this shape, `name` is at 2".
 */
import type { Nodes } from "./key_order/nodes.ts";
import type { Value } from "./values.ts";
import type { WeakEntries } from "./weak.ts";

export const ABSENT = -1;

/** Most fields in a shared shape, for keys that stand in the program and for computed ones. */
export const MAX_NAMED_FIELDS = 96;
export const MAX_COMPUTED_FIELDS = 16;
/**
 * A constructor with up to this many fields starts in its final shape: NEWTABLE counts them
 * exactly.
 */
export const MAX_EXACT_FIELD_COUNT = 15;
const MAX_SHARED_KEY_LENGTH = 40;

/** Visitors can choose keys, so the tree of shared shapes is dropped when it outgrows this. */
const TREE_BUDGET = 100_000;
const COST_OF_A_SHAPE = 8;
let treeCost = 0;
let branchingShapes: Shape[] = [];
let lastStamp = 0;

export class Shape {
  /** Positions of the two metamethods that field access consults. */
  indexSlot = ABSENT;
  newIndexSlot = ABSENT;
  hasNumberKeys = false;
  /** No other shape has had this number. It changes whenever a key is added. */
  stamp: number = ++lastStamp;
  /** How many of its keys a traversal gives before the array part. */
  listAt = 0;
  /** The size at which an unshared shape is next searched for deleted keys. */
  sweepAt = 16;
  /** Holds every entry of a weak table, whose shape is otherwise empty. */
  weak: WeakEntries | undefined = undefined;
  /** Lua 5.1's order of its keys, for each size of constructor. */
  orders: (Nodes | undefined)[] | undefined = undefined;
  private children: Map<string, Shape> | undefined = undefined;

  /** A line of shared shapes uses one `slots` and `keys`; each sees the first `size` entries. */
  constructor(
    readonly shared: boolean,
    public size = 0,
    private readonly slots = new Map<Value, number>(),
    readonly keys: Value[] = [],
  ) {}

  slotOf(key: Value): number {
    const slot = this.slots.get(key);
    return slot !== undefined && slot < this.size ? slot : ABSENT;
  }

  /** The shape after adding `key` at the end. An unshared shape changes in place. */
  extend(key: Value, maxSharedSize: number): Shape {
    if (!this.shared) return this.append(key);
    if (typeof key === "string" && isShareableKey(key)) {
      const child = this.children?.get(key);
      if (child !== undefined) return child;
      if (this.size < maxSharedSize) return this.branch(detach(key));
    }
    return this.copy(false).append(key);
  }

  copy(shared: boolean): Shape {
    const copy = new Shape(shared);
    for (let slot = 0; slot < this.size; slot++) copy.append(this.keys[slot]);
    return copy;
  }

  /** Drops a key from an unshared shape. Its position stays unused. */
  forget(slot: number): void {
    this.slots.delete(this.keys[slot]);
    this.keys[slot] = undefined;
  }

  private append(key: Value): Shape {
    if (key === "__index") this.indexSlot = this.size;
    else if (key === "__newindex") this.newIndexSlot = this.size;
    else if (typeof key === "number") this.hasNumberKeys = true;
    this.stamp = ++lastStamp;
    this.slots.set(key, this.size++);
    this.keys.push(key);
    return this;
  }

  private branch(key: string): Shape {
    if (treeCost > TREE_BUDGET) {
      for (const shape of branchingShapes) shape.children = undefined;
      branchingShapes = [];
      treeCost = 0;
    }
    const continuesLine = this.keys.length === this.size;
    const child = continuesLine
      ? new Shape(true, this.size, this.slots, this.keys)
      : this.copy(true);
    child.indexSlot = this.indexSlot;
    child.newIndexSlot = this.newIndexSlot;
    treeCost += COST_OF_A_SHAPE + (continuesLine ? 0 : this.size);
    if (this.children === undefined) {
      this.children = new Map();
      branchingShapes.push(this);
    }
    this.children.set(key, child.append(key));
    return child;
  }
}

export const EMPTY_SHAPE: Shape = new Shape(true);

export function isShareableKey(key: string): boolean {
  return key.length <= MAX_SHARED_KEY_LENGTH;
}

/** The shared shape with exactly these shareable keys. */
export function shapeOf(keys: readonly string[]): Shape {
  return keys.reduce((shape, key) => shape.extend(key, MAX_NAMED_FIELDS), EMPTY_SHAPE);
}

/** A substring keeps its whole source alive, a request body perhaps; a property name does not. */
export function detach(text: string): string {
  return Object.keys({ __proto__: null, [text]: true })[0]!;
}
