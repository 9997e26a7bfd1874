/** What the ways of running a pattern have in common. */
import type { ByteSet } from "./byte_sets.ts";
import { findText, leadingBytes, requiredText } from "./shortcuts.ts";
import { Kind, type Pattern } from "./syntax.ts";

/** Entering a regular expression costs about as much as looking at this many bytes ourselves. */
export const NEARBY = 16;

/** A captured text, or a position counted from 1. */
export type Capture = string | number;

/**
 * Holds its latest match. Matchers are shared, so read what you need of a match before any Lua
 * code or other search runs.
 */
export abstract class Matcher {
  /** The offset of the match, and of the byte after it. */
  start = 0;
  end = 0;
  readonly anchored: boolean;
  readonly captureCount: number;
  /** The bytes that it matches, if it is one class of them and nothing else. */
  readonly onlyClass: ByteSet | undefined;
  protected readonly leading: ByteSet | undefined;
  private readonly required: string;
  /** From 5.3 on, an empty match does not count where the match before it ended. */
  private readonly skipsEmptyAfterMatch: boolean;

  constructor(pattern: Pattern) {
    this.anchored = pattern.anchored;
    this.captureCount = pattern.captures.length;
    this.skipsEmptyAfterMatch = pattern.version.number >= 503;
    this.leading = leadingBytes(pattern.items);
    const [only, ...others] = pattern.items.filter(({ kind }) =>
      kind !== Kind.Open && kind !== Kind.Close
    );
    const isClass = only?.kind === Kind.One && others.length === 0 && pattern.fault === undefined;
    const isCaptured = pattern.items.length === 3 && pattern.items[1] === only;
    const isWhole = pattern.items.length === 1 || isCaptured;
    this.onlyClass = isClass && isWhole && !pattern.anchored ? only.set : undefined;
    // A malformed pattern must be tried, to fail where Lua does.
    this.required = pattern.anchored || pattern.fault !== undefined
      ? ""
      : requiredText(pattern.items);
  }

  /** Looks for the first match at or after the offset `from`; if anchored, only there. */
  abstract search(subject: string, from: number): boolean;

  /** Looks for the match that `gsub` and `gmatch` take after the one from `start` to `end`. */
  searchAfter(subject: string, start: number, end: number): boolean {
    if (end > start) {
      if (!this.search(subject, end)) return false;
      if (this.end > end || !this.skipsEmptyAfterMatch) return true;
    }
    return end < subject.length && this.search(subject, end + 1);
  }

  /** Counts from 0. A pattern without captures gives its whole match as capture 0. */
  abstract capture(subject: string, index: number): Capture;

  /** A quick refusal, without which "(.-)x" would take quadratic time to fail. */
  protected lacksRequiredText(subject: string, from: number): boolean {
    return this.required !== "" && findText(subject, this.required, from) < 0;
  }

  /** Adds the pattern's own captures to `list`. */
  appendCaptures(subject: string, list: Capture[]): Capture[] {
    for (let i = 0; i < this.captureCount; i++) list.push(this.capture(subject, i));
    return list;
  }

  /** What `string.match` returns. */
  results(subject: string): Capture | Capture[] {
    if (this.captureCount <= 1) return this.capture(subject, 0);
    if (this.captureCount > 2) return this.appendCaptures(subject, []);
    return [this.capture(subject, 0), this.capture(subject, 1)];
  }
}
