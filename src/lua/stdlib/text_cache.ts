/** Keeps what was compiled from short texts, such as patterns and formats, for all states. */
import { BoundedCache } from "../../system/bounded_cache.ts";
import { flatten } from "../../system/bytes.ts";
import { detach } from "../values/shape.ts";

/** Texts can come from visitors, so a cache holds at most this many of their bytes. */
const BUDGET = 100_000;
const COST_OF_AN_ENTRY = 64;

/** A power of two. */
const RECENT_SLOTS = 4096;

interface Entry<Compiled> {
  text: string;
  readonly compiled: Compiled;
  /** Whether `text` has been asked for twice, and so was worth making quick to compare. */
  isReused: boolean;
}

export class TextCache<Compiled> {
  private readonly entries = new BoundedCache<string, Entry<Compiled>>(
    BUDGET,
    ({ text }) => this.recent[slotOf(text)] = undefined,
  );
  /** Spares `entries`, which is slow to hash a text that a script has just put together. */
  private readonly recent = new Array<Entry<Compiled> | undefined>(RECENT_SLOTS).fill(undefined);

  constructor(private readonly compile: (text: string) => Compiled) {}

  get(text: string): Compiled {
    const slot = slotOf(text);
    const entry = this.recent[slot];
    return entry !== undefined && entry.text === text ? entry.compiled : this.find(text, slot);
  }

  private find(text: string, slot: number): Compiled {
    if (text.length > BUDGET) return this.compile(text);
    const entry = this.entries.get(text);
    // A substring would keep its whole source alive, so the cache takes a copy.
    if (entry === undefined) return this.add(flatten(` ${text}`).slice(1)).compiled;
    if (!entry.isReused) entry.text = detach(text);
    entry.isReused = true;
    this.recent[slot] = entry;
    return entry.compiled;
  }

  private add(text: string): Entry<Compiled> {
    const entry = { text, compiled: this.compile(text), isReused: false };
    return this.entries.set(text, entry, COST_OF_AN_ENTRY + text.length);
  }
}

function slotOf(text: string): number {
  const { length } = text;
  if (length === 0) return 0;
  const mixture = length * 1021 + text.charCodeAt(length >> 1) * 67 + text.charCodeAt(length - 1);
  return mixture & (RECENT_SLOTS - 1);
}
