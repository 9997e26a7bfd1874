/** Chooses the fastest way to run each pattern, and remembers it. */
import { currentVersion } from "../../state.ts";
import { byVersion } from "../by_version.ts";
import { TextCache } from "../text_cache.ts";
import { BacktrackingMatcher } from "./backtracking.ts";
import { LiteralMatcher } from "./literal.ts";
import type { Matcher } from "./matcher.ts";
import { isRegular, RegExpMatcher } from "./regexp.ts";
import { requiredText } from "./shortcuts.ts";
import { parsePattern, type Pattern } from "./syntax.ts";

/** A regular expression is costly to make, so a pattern first has to search this many bytes. */
const BYTES_BEFORE_COMPILING = 512;
const BYTES_PER_USE = 32;

interface Choice {
  matcher: Matcher;
  /** The pattern, while it could become a regular expression and has not. */
  awaiting: Pattern | undefined;
  searched: number;
}

function firstChoice(pattern: Pattern): Choice {
  const awaiting = isRegular(pattern) ? pattern : undefined;
  const text = requiredText(pattern.items);
  return awaiting !== undefined && text.length === pattern.items.length
    ? { matcher: new LiteralMatcher(pattern, text), awaiting: undefined, searched: 0 }
    : { matcher: new BacktrackingMatcher(pattern), awaiting, searched: 0 };
}

const choices = byVersion((version) =>
  new TextCache((source) => firstChoice(parsePattern(source, version)))
);

function noteUse(choice: Choice, pattern: Pattern, subject: string): void {
  if ((choice.searched += BYTES_PER_USE + subject.length) < BYTES_BEFORE_COMPILING) return;
  choice.matcher = new RegExpMatcher(pattern);
  choice.awaiting = undefined;
}

export function matcherFor(pattern: string, subject: string): Matcher {
  const choice = choices(currentVersion()).get(pattern);
  if (choice.awaiting !== undefined) noteUse(choice, choice.awaiting, subject);
  return choice.matcher;
}
