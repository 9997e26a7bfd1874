/** Lua's table. Every method here is raw: none consults a metatable. */
import { currentVersion, switches } from "../state.ts";
import { type Layout, noteAssignment, noteList, orderOf, UNORDERED } from "./key_order/mod.ts";
import { exactInteger, WholeFloat } from "./numeric.ts";
import {
  ABSENT,
  EMPTY_SHAPE,
  KnownKey,
  MAX_COMPUTED_FIELDS,
  MAX_NAMED_FIELDS,
  Shape,
} from "./shape.ts";
import type { Value } from "./values.ts";
import { WeakEntries } from "./weak.ts";

/** Stands in for either part until it has an entry. Never written to. */
const UNALLOCATED: Value[] = [undefined].slice(1);

/** From this length on, an array part that is mostly holes (a queue) moves to the hash part. */
const MIN_SPARSE_LENGTH = 1024;

/** A key this far beyond the array part may still join it, as it would in C. */
const MAX_GAP = 64;

const MODE = new KnownKey("__mode");

/** Thrown for a key that no table can have. `toLuaError` adds the line that was running. */
export class InvalidKey {
  constructor(readonly message: string) {}
}

export class LuaTable {
  /** The values at 1, 2, 3...; the last is never nil. Only the engine touches the fields. */
  array: Value[] = UNALLOCATED;
  hasHoles = false;
  /** The size that C's array part would have, which decides `#` where there are holes. */
  private span = 0;
  /** What `#` last gave. Lua 5.4 starts its next search there. */
  private lastLength = 0;
  declare shape: Shape;
  /** The values of the hash part, placed as `shape` says. A deleted one is nil. */
  declare values: Value[];
  /** Assign through `setMetatable`, which honours `__mode`. */
  metatable: LuaTable | undefined = undefined;
  /** Its `__index`, once `indexHandler` has looked it up and until that field is set again. */
  indexer: Value = undefined;
  /** Used only in Lua 5.1, for the order of keys. */
  layout: Layout = 0;

  constructor(shape: Shape = EMPTY_SHAPE, values: Value[] = UNALLOCATED) {
    this.shape = shape;
    this.values = values;
  }

  get type(): "table" {
    return "table";
  }

  get(key: Value): Value {
    if (typeof key === "number" && (key | 0) === key && key > 0 && key <= this.array.length) {
      return this.array[key - 1];
    }
    return this.getHashed(key);
  }

  getKnown(key: KnownKey): Value {
    const slot = key.slotIn(this.shape);
    return slot === ABSENT ? this.shape.weak?.get(key.key) : this.values[slot];
  }

  set(key: Value, value: Value): void {
    if (switches.hasOrderOfC) noteAssignment(this, key, value);
    this.store(key, value);
  }

  /** `set`, for code that knows that its version is not 5.1. */
  store(key: Value, value: Value): void {
    if (typeof key === "number" && (key | 0) === key && key > 0) this.setIndexed(key, value);
    else this.setHashed(key, value, MAX_COMPUTED_FIELDS);
  }

  /** Like `set`, for a name that stands in the program rather than in its data. */
  setField(name: string, value: Value): void {
    if (switches.hasOrderOfC) noteAssignment(this, name, value);
    this.storeField(name, value);
  }

  /** `setField`, for code that has seen to the order of keys. */
  storeField(name: string, value: Value): void {
    this.setHashed(name, value, MAX_NAMED_FIELDS);
  }

  /** Takes on `shape`, which has one more key than the table had. */
  addField(shape: Shape, value: Value): void {
    this.shape = shape;
    if (this.values === UNALLOCATED) this.values = [value];
    else this.values.push(value);
  }

  /** Notes the room that C makes for a constructor, which decides the order of its keys. */
  sized(items: number, fields: number): this {
    this.span = items;
    this.layout = fields;
    return this;
  }

  arraySizeInC(): number {
    return this.array.length > this.span ? sizeFor(this.array.length) : this.span;
  }

  /** Lua's `#`. Where there are holes, it searches for a border the way C does. */
  length(): number {
    return this.lastLength = this.hasHoles ? this.findBorder() : this.array.length;
  }

  push(value: Value): void {
    const key = this.length() + 1;
    if (switches.hasOrderOfC) noteAssignment(this, key, value);
    this.setIndexed(key, value);
  }

  /** A copy of the values at `from`..`to`. */
  toArray(from = 1, to: number = this.length()): Value[] {
    if (from >= 1 && to >= from && to <= this.array.length) return this.array.slice(from - 1, to);
    const items: Value[] = [];
    for (let key = from; key <= to; key++) items.push(this.get(key));
    return items;
  }

  /** Stores `items` from `offset + 1` on, as a constructor of `size` does. Takes the list over. */
  setList(offset: number, items: Value[], size = 0): void {
    if (switches.hasOrderOfC) {
      this.span = Math.max(this.span, size);
      noteList(this, offset, items);
    }
    this.span = Math.max(offset + items.length, size);
    if (this.shape.hasNumberKeys || this.array.length > offset) {
      items.forEach((item, i) => this.setIndexed(offset + i + 1, item));
      return;
    }
    if (offset === 0) this.array = items;
    else {
      while (this.array.length < offset) this.appendToArray(undefined);
      for (const item of items) this.appendToArray(item);
    }
    if (this.hasHoles || items.includes(undefined)) {
      this.hasHoles = true;
      this.trim();
    }
  }

  /** `table.insert` at `position`, in a sequence that ends at `end`. */
  insertAt(position: number, value: Value, end: number): void {
    if (this.isDenseUpTo(end) && position >= 1 && position <= end && value !== undefined) {
      if (switches.hasOrderOfC) noteAssignment(this, end + 1, value);
      this.array.splice(position - 1, 0, value);
      return;
    }
    for (let key = end; key >= position; key--) this.set(key + 1, this.get(key));
    this.set(position, value);
  }

  /** `table.remove` at `position`, which lies within a sequence that ends at `end`. */
  removeAt(position: number, end: number): Value {
    if (this.isDenseUpTo(end)) {
      if (switches.hasOrderOfC) noteAssignment(this, end, undefined);
      this.updateSpan();
      if (position === end) return this.array.pop();
      return position === 1 ? this.array.shift() : this.array.splice(position - 1, 1)[0];
    }
    const removed = this.get(position);
    for (let key = position; key < end; key++) this.set(key, this.get(key + 1));
    this.set(end, undefined);
    return removed;
  }

  /**
   * The cursor of the entry after `cursor`, or 0 at the end; a traversal also starts from 0.
   * Positive cursors are keys of the array part, negative ones are slots of the hash part.
   */
  advance(cursor: number): number {
    if (this.shape.listAt > 0) return this.advanceAroundList(cursor);
    let slot = -cursor;
    if (cursor >= 0) {
      const array = this.array;
      for (let i = cursor; i < array.length; i++) if (array[i] !== undefined) return i + 1;
      slot = 0;
    }
    const values = this.values;
    for (; slot < values.length; slot++) if (values[slot] !== undefined) return ~slot;
    const weak = this.shape.weak;
    if (weak === undefined) return 0;
    for (; slot < weak.size; slot++) if (weak.valueAt(slot) !== undefined) return ~slot;
    return 0;
  }

  /** For a constructor that gives `[1]` after other keys: traversals come to the list here. */
  startListHere(): void {
    if (this.shape.size === 0 || this.array.length > 0) return;
    this.shape = this.shape.withListAtEnd();
  }

  keyAt(cursor: number): Value {
    if (cursor > 0) return cursor;
    const { weak, keys } = this.shape;
    return weak === undefined ? keys[~cursor] : weak.keyAt(~cursor);
  }

  valueAt(cursor: number): Value {
    if (cursor > 0) return this.array[cursor - 1];
    const weak = this.shape.weak;
    return weak === undefined ? this.values[~cursor] : weak.valueAt(~cursor);
  }

  /** The cursor of a key that a traversal has given, even if it has since been deleted. */
  cursorOf(given: Value): number | undefined {
    if (given === undefined) return 0;
    const key = integerKey(given) ?? given;
    const isIndex = typeof key === "number" && (key | 0) === key && key > 0;
    if (isIndex && key <= this.array.length) return key;
    const slot = (this.shape.weak ?? this.shape).slotOf(key);
    if (slot !== ABSENT) return ~slot;
    return isIndex ? key : undefined;
  }

  /** Like `entries`, but quicker. */
  forEach(visit: (key: Value, value: Value) => void): void {
    if (switches.hasOrderOfC) {
      for (const [key, value] of this.entries()) visit(key, value);
      return;
    }
    for (let cursor = this.advance(0); cursor !== 0; cursor = this.advance(cursor)) {
      visit(this.keyAt(cursor), this.valueAt(cursor));
    }
  }

  /** The entries in the order of `next`. */
  *entries(): Generator<[Value, Value]> {
    const order = switches.hasOrderOfC ? orderOf(this) : undefined;
    if (order !== undefined) return yield* order.entries(this);
    for (let cursor = this.advance(0); cursor !== 0; cursor = this.advance(cursor)) {
      yield [this.keyAt(cursor), this.valueAt(cursor)];
    }
  }

  setMetatable(metatable: LuaTable | undefined): this {
    this.metatable = metatable;
    const mode = metatable?.getKnown(MODE);
    if (typeof mode === "string") this.setWeakness(mode.includes("k"), mode.includes("v"));
    else if (this.shape.weak !== undefined) this.setWeakness(false, false);
    return this;
  }

  private advanceAroundList(cursor: number): number {
    const { array, values, shape: { listAt } } = this;
    let slot = cursor > 0 ? listAt : -cursor;
    if (slot <= listAt) {
      for (; slot < listAt; slot++) if (values[slot] !== undefined) return ~slot;
      for (let i = Math.max(cursor, 0); i < array.length; i++) {
        if (array[i] !== undefined) return i + 1;
      }
    }
    for (; slot < values.length; slot++) if (values[slot] !== undefined) return ~slot;
    return 0;
  }

  private getHashed(key: Value): Value {
    const slot = this.shape.slotOf(key);
    if (slot !== ABSENT) return this.values[slot];
    const integer = typeof key === "string" ? undefined : integerKey(key);
    return integer === undefined ? this.shape.weak?.get(key) : this.get(integer);
  }

  private setIndexed(key: number, value: Value): void {
    const length = this.array.length;
    if (key <= length) {
      this.array[key - 1] = value;
      if (value === undefined) this.noteDeletion(key);
    } else if (key === length + 1 && value !== undefined && this.shape.shared && !this.hasHoles) {
      this.appendToArray(value);
    } else this.setBeyondArray(key, value);
  }

  private appendToArray(value: Value): void {
    if (this.array === UNALLOCATED) this.array = [value];
    else this.array.push(value);
  }

  private setBeyondArray(key: number, value: Value): void {
    const { shape, array: { length } } = this;
    const fitsWithHoles = !shape.hasNumberKeys && key - length <= MAX_GAP &&
      key <= Math.max(this.span, sizeFor(length + 1));
    if (value === undefined || shape.weak !== undefined || !(key === length + 1 || fitsWithHoles)) {
      return this.setHashed(key, value, 0);
    }
    if (this.hasHoles && key > this.span && this.spillIfSparse()) {
      return this.setHashed(key, value, 0);
    }
    while (this.array.length < key - 1) this.appendToArray(undefined);
    this.appendToArray(value);
    if (shape.hasNumberKeys) this.absorbFollowingKeys(key);
    this.hasHoles ||= key > length + 1;
    this.updateSpan();
  }

  /** Keeps the rule that the key after the array part is never in the hash part. */
  private absorbFollowingKeys(appended: number): void {
    for (let key = appended;; key++) {
      const slot = this.shape.slotOf(key);
      const value = slot === ABSENT ? undefined : this.values[slot];
      if (slot !== ABSENT) {
        this.shape.forget(slot);
        this.values[slot] = undefined;
      }
      if (key === appended) continue;
      if (value === undefined) return;
      this.array.push(value);
    }
  }

  private spillIfSparse(): boolean {
    const array = this.array;
    if (array.length < MIN_SPARSE_LENGTH) return false;
    const used = array.reduce<number>((count, value) => count + (value === undefined ? 0 : 1), 0);
    if (used * 4 > array.length) return false;
    const rest = array.splice(array.indexOf(undefined));
    rest.forEach((value, i) => this.setHashed(array.length + i + 1, value, 0));
    this.hasHoles = false;
    this.span = 0;
    return true;
  }

  private updateSpan(): void {
    if (this.array.length > this.span) this.span = sizeFor(this.array.length);
  }

  private noteDeletion(key: number): void {
    this.updateSpan();
    if (key === this.array.length) this.trim();
    else this.hasHoles = true;
  }

  private trim(): void {
    const array = this.array;
    while (array.length > 0 && array[array.length - 1] === undefined) array.pop();
    if (array.length === 0) this.hasHoles = false;
  }

  private findBorder(): number {
    if (this.shape.weak !== undefined) {
      let beyond = 1;
      while (this.getHashed(beyond) !== undefined) beyond *= 2;
      return this.bisect(beyond >> 1, beyond);
    }
    if (this.array.length === this.span) return this.span;
    if (currentVersion().number < 504) return this.bisect(0, this.span);
    // Lua 5.4 remembers a length in the upper half of an array part whose size is a power of two.
    const { span, lastLength, array: { length } } = this;
    const remembers = span === sizeFor(span) && lastLength > span / 2 && lastLength < span;
    const limit = remembers ? Math.max(lastLength, length) : span;
    return length >= limit - 1 ? length : this.bisect(0, limit);
  }

  private bisect(present: number, absent: number): number {
    while (absent - present > 1) {
      const middle = (present + absent) >> 1;
      if (this.get(middle) === undefined) absent = middle;
      else present = middle;
    }
    // The hash part may hold keys within the span, and then `absent` is not known to be nil.
    while (this.get(present + 1) !== undefined) present++;
    return present;
  }

  private isDenseUpTo(end: number): boolean {
    return !this.hasHoles && end === this.array.length && !this.shape.hasNumberKeys;
  }

  private setHashed(key: Value, value: Value, maxSharedSize: number): void {
    const shape = this.shape;
    const { latestChild } = shape;
    if (latestChild !== undefined && latestChild.keys[shape.size] === key) {
      if (value !== undefined) this.addField(latestChild, value);
      return;
    }
    const slot = shape.slotOf(key);
    if (slot !== ABSENT) {
      if (slot === shape.indexSlot) this.indexer = undefined;
      this.values[slot] = value;
      return;
    }
    const integer = typeof key === "string" ? undefined : integerKey(key);
    if (integer !== undefined) return this.store(integer, value);
    if (key === undefined) throw new InvalidKey("table index is nil");
    if (key !== key) throw new InvalidKey("table index is NaN");
    if (shape.weak !== undefined) return shape.weak.set(key, value);
    if (value === undefined) return;
    if (!shape.shared && shape.size >= shape.sweepAt) this.dropDeletedKeys();
    this.addField(this.shape.extend(key, maxSharedSize), value);
  }

  private dropDeletedKeys(): void {
    const { shape, values } = this;
    const live = values.filter((value) => value !== undefined);
    if (live.length * 2 <= values.length) {
      this.shape = new Shape(false);
      values.forEach((value, slot) => {
        if (value !== undefined) this.shape.extend(shape.keys[slot], 0);
      });
      this.values = live;
    }
    this.shape.sweepAt = 2 * this.shape.size + 16;
  }

  private setWeakness(weakKeys: boolean, weakValues: boolean): void {
    const { weak } = this.shape;
    if (weakKeys === (weak?.weakKeys ?? false) && weakValues === (weak?.weakValues ?? false)) {
      return;
    }
    const entries = [...this.entries()];
    this.array = this.values = UNALLOCATED;
    this.indexer = undefined;
    this.shape = new Shape(false);
    this.span = 0;
    this.layout = UNORDERED;
    // A weak table has no array part, so its length takes a search.
    this.hasHoles = weakKeys || weakValues;
    if (this.hasHoles) this.shape.weak = new WeakEntries(weakKeys, weakValues);
    for (const [key, value] of entries) this.set(key, value);
  }
}

/** From 5.3 on, a float with a whole value is the same key as that integer. */
function integerKey(key: Value): Value {
  if (typeof key !== "number") return key instanceof WholeFloat ? key.value + 0 : undefined;
  return Math.abs(key) >= 2 ** 53 && currentVersion().hasIntegers ? exactInteger(key) : undefined;
}

/** C sizes the array part in powers of two. */
function sizeFor(length: number): number {
  return length <= 1 ? 1 : 2 ** (32 - Math.clz32(length - 1));
}

/** A table with the given fields, whose names stand in our source. Visitors' keys need `set`. */
export function tableOf(fields: Readonly<Record<string, Value>>): LuaTable {
  return fill(new LuaTable(), fields);
}

/** Sets such fields on an existing table, and returns it. */
export function fill(table: LuaTable, fields: Readonly<Record<string, Value>>): LuaTable {
  for (const name in fields) table.setField(name, fields[name]);
  return table;
}

/** A table with `items` at 1, 2, 3... */
export function listOf(items: Iterable<Value>): LuaTable {
  const table = new LuaTable();
  table.setList(0, [...items]);
  return table;
}
