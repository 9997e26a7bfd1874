/** The values that the workers of a server share. */
import type { SharedStore, SharedValue } from "../web/exchange.ts";

export const MAX_SHARED_BYTES = 64 * 1024 * 1024;
/** About what a Map spends on an entry, so that many tiny values are bounded too. */
const ENTRY_BYTES = 64;

function cost(key: string, value: SharedValue | undefined): number {
  return value === undefined ? 0 : ENTRY_BYTES + key.length + String(value).length;
}

export class SharedValues implements SharedStore {
  private readonly values = new Map<string, SharedValue>();
  private bytes = 0;

  get(key: string): SharedValue | undefined {
    return this.values.get(key);
  }

  set(key: string, value: SharedValue | undefined): void {
    const bytes = this.bytes - cost(key, this.values.get(key)) + cost(key, value);
    if (bytes > MAX_SHARED_BYTES) {
      throw new RangeError(`the shared values would pass their limit of ${MAX_SHARED_BYTES} bytes`);
    }
    this.bytes = bytes;
    if (value === undefined) this.values.delete(key);
    else this.values.set(key, value);
  }
}
