/** Chooses the fastest way to run each pattern, and remembers it. */
import { TextCache } from "../text_cache.ts";
import { BacktrackingMatcher } from "./backtracking.ts";
import { LiteralMatcher } from "./literal.ts";
import type { Matcher } from "./matcher.ts";
import { isRegular, RegExpMatcher } from "./regexp.ts";
import { requiredText } from "./shortcuts.ts";
import { parsePattern } from "./syntax.ts";

const matchers = new TextCache<Matcher>((source) => {
  const pattern = parsePattern(source);
  const text = requiredText(pattern.items);
  if (text.length === pattern.items.length && isRegular(pattern)) {
    return new LiteralMatcher(pattern, text);
  }
  return isRegular(pattern) ? new RegExpMatcher(pattern) : new BacktrackingMatcher(pattern);
});

export function matcherFor(pattern: string): Matcher {
  return matchers.get(pattern);
}
