/**
 * Template engines load the same strings on every request, and data stores different ones. Keeping
 * all of those would fill V8's old heap, so a chunk stays only if its text comes a second time.
 */
import { BoundedCache } from "../../system/bounded_cache.ts";
import type { Prototype } from "../runtime/prototype.ts";

const MAX_BYTES = 1 << 20;
const COST_OF_A_CHUNK = 1024;
/** How many chunks are kept after one load. Of older ones, only the text is remembered. */
const MAX_WAITING = 64;

interface Entry {
  prototype: Prototype | undefined;
  isRepeated: boolean;
}

export class RecentChunks {
  private readonly entries = new BoundedCache<string, Entry>(MAX_BYTES);
  private readonly waiting: Entry[] = [];

  get(source: string): Prototype | undefined {
    const entry = this.entries.get(source);
    if (entry !== undefined) entry.isRepeated = true;
    return entry?.prototype;
  }

  /** Call it after `get` has missed, so that a repeated text has been noticed. */
  set(source: string, prototype: Prototype): void {
    const known = this.entries.get(source);
    if (known !== undefined) {
      known.prototype = prototype;
      return;
    }
    const entry = { prototype, isRepeated: false };
    this.entries.set(source, entry, source.length + COST_OF_A_CHUNK);
    const oldest = this.waiting.push(entry) > MAX_WAITING ? this.waiting.shift() : undefined;
    if (oldest?.isRepeated === false) oldest.prototype = undefined;
  }
}
