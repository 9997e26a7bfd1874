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

/** An unshared shape searches this many keys one by one, which spares it the making of a map. */
const MAX_SEARCHED_KEYS = 8;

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
  /** What `extend` last gave for a shared shape. Tables that are built alike ask for it again. */
  latestChild: Shape | undefined = undefined;
  private listing: Shape | undefined = undefined;
  private children: Map<string, Shape> | undefined = undefined;

  /** A line of shared shapes uses one `slots` and `keys`; each sees the first `size` entries. */
  constructor(
    readonly shared: boolean,
    public size = 0,
    private slots: Map<Value, number> | undefined = shared ? new Map() : undefined,
    readonly keys: Value[] = [],
  ) {}

  slotOf(key: Value): number {
    const { slots, size } = this;
    if (size === 0 || key === undefined) return ABSENT;
    if (slots === undefined) return this.keys.indexOf(key);
    const slot = slots.get(key);
    return slot !== undefined && slot < size ? slot : ABSENT;
  }

  /** The shape after adding `key` at the end. An unshared shape changes in place. */
  extend(key: Value, maxSharedSize: number): Shape {
    if (!this.shared) return this.append(key);
    if (this.latestChild?.keys[this.size] === key) return this.latestChild!;
    if (typeof key === "string" && isShareableKey(key)) {
      const child = this.children?.get(key);
      if (child !== undefined) return this.latestChild = child;
      if (this.size < maxSharedSize) return this.latestChild = this.branch(detach(key));
    }
    return this.copy(false).append(key);
  }

  private copy(shared: boolean): Shape {
    const copy = new Shape(shared);
    for (let slot = 0; slot < this.size; slot++) copy.append(this.keys[slot]);
    copy.listAt = this.listAt;
    return copy;
  }

  /** The same keys, in a shape whose traversals come to the array part after them. */
  withListAtEnd(): Shape {
    if (this.listing !== undefined) return this.listing;
    const listing = this.copy(this.shared);
    listing.listAt = this.size;
    if (this.shared) this.grow(this.size).listing = listing;
    return listing;
  }

  /** Drops a key from an unshared shape. Its position stays unused. */
  forget(slot: number): void {
    this.slots?.delete(this.keys[slot]);
    this.keys[slot] = undefined;
  }

  private append(key: Value): Shape {
    if (key === "__index") this.indexSlot = this.size;
    else if (key === "__newindex") this.newIndexSlot = this.size;
    else if (typeof key === "number") this.hasNumberKeys = true;
    this.stamp = ++lastStamp;
    this.slots?.set(key, this.size);
    this.keys.push(key);
    if (++this.size > MAX_SEARCHED_KEYS && this.slots === undefined) this.mapKeys();
    return this;
  }

  private mapKeys(): void {
    const slots = new Map<Value, number>();
    this.keys.forEach((key, slot) => key !== undefined && slots.set(key, slot));
    this.slots = slots;
  }

  private branch(key: string): Shape {
    const continuesLine = this.keys.length === this.size;
    const child = continuesLine
      ? new Shape(true, this.size, this.slots, this.keys)
      : this.copy(true);
    child.indexSlot = this.indexSlot;
    child.newIndexSlot = this.newIndexSlot;
    child.listAt = this.listAt;
    this.grow(continuesLine ? 0 : this.size).children!.set(key, child.append(key));
    return child;
  }

  /** Accounts for a shared shape that this one is about to lead to. */
  private grow(copiedKeys: number): this {
    if (treeCost > TREE_BUDGET) {
      for (const shape of branchingShapes) {
        shape.children = shape.latestChild = shape.listing = undefined;
      }
      branchingShapes = [];
      treeCost = 0;
    }
    treeCost += COST_OF_A_SHAPE + copiedKeys;
    if (this.children === undefined) {
      branchingShapes.push(this);
      this.children = new Map();
    }
    return this;
  }
}

/**
 * The latest answers of `slotIn`: a shape's stamp, a key's number and the slot. It holds only
 * numbers, so it keeps no shape alive. The count is a power of two.
 */
const ANSWER_COUNT = 4096;
const answers = new Float64Array(3 * ANSWER_COUNT);
let knownKeyCount = 0;

/** A key that stands in a program or in our source, and is found without hashing its text. */
export class KnownKey {
  private readonly number = ++knownKeyCount;

  constructor(readonly key: string) {}

  slotIn(shape: Shape): number {
    const at = 3 * ((Math.imul(this.number, 0x9e37) + shape.stamp) & (ANSWER_COUNT - 1));
    const isAnswered = answers[at] === shape.stamp && answers[at + 1] === this.number;
    return isAnswered ? answers[at + 2]! | 0 : this.search(shape, at);
  }

  private search(shape: Shape, at: number): number {
    // A timeout between these stores must not leave a wrong answer.
    answers[at] = 0;
    answers[at + 1] = this.number;
    const slot = answers[at + 2] = shape.slotOf(this.key);
    answers[at] = shape.stamp;
    return slot;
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
