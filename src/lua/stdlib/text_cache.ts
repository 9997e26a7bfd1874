/** Keeps what was compiled from short texts, such as patterns and formats, for all states. */
import { detach } from "../runtime/shape.ts";

/** Texts can come from visitors, so a cache is emptied when its cost passes this. */
const BUDGET = 100_000;
const COST_OF_AN_ENTRY = 64;

export class TextCache<Compiled> {
  private readonly entries = new Map<string, Compiled>();
  private cost = 0;

  constructor(private readonly compile: (text: string) => Compiled) {}

  get(text: string): Compiled {
    return this.entries.get(text) ?? this.add(detach(text));
  }

  private add(text: string): Compiled {
    const compiled = this.compile(text);
    const cost = COST_OF_AN_ENTRY + text.length;
    if (cost > BUDGET) return compiled;
    if ((this.cost += cost) > BUDGET) {
      this.entries.clear();
      this.cost = cost;
    }
    this.entries.set(text, compiled);
    return compiled;
  }
}
