/** The one way to keep results in memory when visitors or scripts choose the keys. */

/** A map that drops the entries that were set longest ago, once they cost more than `capacity`. */
export class BoundedCache<Key, Item> {
  private readonly entries = new Map<Key, { readonly item: Item; readonly cost: number }>();
  private cost = 0;

  /** `release` is given each item that is dropped to make room, or by `clear`. */
  constructor(private readonly capacity: number, private readonly release?: (item: Item) => void) {}

  get(key: Key): Item | undefined {
    return this.entries.get(key)?.item;
  }

  /** Makes `item` the newest entry, and returns it. One that alone costs too much is not kept. */
  set(key: Key, item: Item, cost = 1): Item {
    this.delete(key);
    if (cost > this.capacity) return item;
    this.entries.set(key, { item, cost });
    this.cost += cost;
    this.shrinkTo(this.capacity);
    return item;
  }

  delete(key: Key): void {
    this.cost -= this.entries.get(key)?.cost ?? 0;
    this.entries.delete(key);
  }

  clear(): void {
    this.shrinkTo(-1);
  }

  private shrinkTo(limit: number): void {
    if (this.cost <= limit) return;
    for (const [key, { item }] of this.entries) {
      this.delete(key);
      this.release?.(item);
      if (this.cost <= limit) return;
    }
  }
}
