/** The entries of a weak table, in an order that `next` can follow. */
import { weakly } from "../../system/end_turn.ts";
import { ABSENT } from "./shape.ts";
import type { Value } from "./values.ts";

type Reference = Extract<Value, object>;

interface Entry {
  readonly key: Value;
  value: Value | WeakRef<Reference>;
  slot: number;
}

const MIN_SWEEP_SIZE = 64;

function isReference(value: Value): value is Reference {
  return (typeof value === "object" && value.type !== "number") || typeof value === "function";
}

export class WeakEntries {
  private readonly byStrongKey = new Map<Value, Entry>();
  private readonly byWeakKey = new WeakMap<Reference, Entry>();
  private order: (Entry | WeakRef<Entry>)[] = [];
  private sweepAt = MIN_SWEEP_SIZE;

  constructor(readonly weakKeys: boolean, readonly weakValues: boolean) {}

  get size(): number {
    return this.order.length;
  }

  get(key: Value): Value {
    return valueOf(this.find(key));
  }

  set(key: Value, value: Value): void {
    const held = this.weakValues && isReference(value) ? weakly(value) : value;
    const existing = this.find(key);
    if (existing !== undefined) existing.value = held;
    else if (value !== undefined) this.add(key, held);
  }

  slotOf(key: Value): number {
    return this.find(key)?.slot ?? ABSENT;
  }

  keyAt(slot: number): Value {
    return this.entryAt(slot)?.key;
  }

  valueAt(slot: number): Value {
    return valueOf(this.entryAt(slot));
  }

  private find(key: Value): Entry | undefined {
    return this.weakKeys && isReference(key) ? this.byWeakKey.get(key) : this.byStrongKey.get(key);
  }

  private entryAt(slot: number): Entry | undefined {
    const item = this.order[slot];
    return item instanceof WeakRef ? item.deref() : item;
  }

  private add(key: Value, value: Entry["value"]): void {
    if (this.order.length >= this.sweepAt) this.sweep();
    const entry = { key, value, slot: this.order.length };
    if (this.weakKeys && isReference(key)) {
      this.byWeakKey.set(key, entry);
      this.order.push(weakly(entry));
    } else {
      this.byStrongKey.set(key, entry);
      this.order.push(entry);
    }
  }

  private sweep(): void {
    let kept = 0;
    this.order = this.order.filter((_, slot) => {
      const entry = this.entryAt(slot);
      if (entry === undefined) return false;
      if (valueOf(entry) !== undefined) {
        entry.slot = kept++;
        return true;
      }
      this.byStrongKey.delete(entry.key);
      if (isReference(entry.key)) this.byWeakKey.delete(entry.key);
      return false;
    });
    this.sweepAt = Math.max(MIN_SWEEP_SIZE, 2 * kept);
  }
}

function valueOf(entry: Entry | undefined): Value {
  const value = entry?.value;
  return value instanceof WeakRef ? value.deref() : value;
}
