/** Chooses the fastest way to run each pattern, and remembers it. */
import { TextCache } from "../text_cache.ts";
import { BacktrackingMatcher } from "./backtracking.ts";
import type { Matcher } from "./matcher.ts";
import { isRegular, RegExpMatcher } from "./regexp.ts";
import { parsePattern } from "./syntax.ts";

const matchers = new TextCache<Matcher>((source) => {
  const pattern = parsePattern(source);
  return isRegular(pattern) ? new RegExpMatcher(pattern) : new BacktrackingMatcher(pattern);
});

export function matcherFor(pattern: string): Matcher {
  return matchers.get(pattern);
}
