/** Runs any pattern, item by item. */
import { runtimeError } from "../../errors.ts";
import type { ByteSet } from "./byte_sets.ts";
import { type Capture, Matcher } from "./matcher.ts";
import { leadingBytes } from "./shortcuts.ts";
import { type Item, Kind, nestingLimit, type Pattern } from "./syntax.ts";

const NO_MATCH = -1;

export class BacktrackingMatcher extends Matcher {
  /** Where each capture starts and ends. A match sets them all, so they need no clearing. */
  private readonly starts: number[];
  private readonly ends: number[];
  /** For each item after a `-`: the bytes at which the rest of the pattern can start. */
  private readonly following: (ByteSet | undefined)[];
  private readonly maxNesting: number;

  constructor(private readonly pattern: Pattern) {
    super(pattern);
    this.maxNesting = nestingLimit(pattern);
    this.starts = pattern.captures.map(() => 0);
    this.ends = pattern.captures.map(() => 0);
    this.following = pattern.items.map((_, i, items) =>
      i > 0 && items[i - 1]!.kind === Kind.Fewest ? leadingBytes(items.slice(i)) : undefined
    );
  }

  search(subject: string, from: number): boolean {
    if (this.lacksRequiredText(subject, from)) return false;
    const { leading } = this;
    const last = this.anchored ? from : subject.length;
    for (let start = from; start <= last; start++) {
      if (leading !== undefined) {
        while (start < last && leading[subject.charCodeAt(start)] === 0) start++;
      }
      const end = this.matchFrom(subject, start, 0, 0);
      if (end === NO_MATCH) continue;
      this.start = start;
      this.end = end;
      return true;
    }
    return false;
  }

  capture(subject: string, index: number): Capture {
    const kind = this.pattern.captures[index];
    if (kind === undefined) return subject.slice(this.start, this.end);
    if (kind === "unfinished") throw runtimeError("unfinished capture");
    const start = this.starts[index]!;
    return kind === "position" ? start + 1 : subject.slice(start, this.ends[index]);
  }

  /** Where the items from `next` on end, if they match at `at`. */
  private matchFrom(subject: string, at: number, next: number, nesting: number): number {
    const { items } = this.pattern;
    this.checkNesting(nesting);
    while (next < items.length) {
      const item = items[next++]!;
      const { set } = item;
      switch (item.kind) {
        case Kind.One:
          if (!hasAt(set, subject, at++)) return NO_MATCH;
          break;
        case Kind.Optional: {
          if (!hasAt(set, subject, at)) break;
          const end = this.matchFrom(subject, at + 1, next, nesting + 1);
          if (end !== NO_MATCH) return end;
          break;
        }
        case Kind.AtLeastOne:
          if (!hasAt(set, subject, at)) return NO_MATCH;
          return this.matchMost(set, subject, at + 1, next, nesting + 1);
        case Kind.Many:
          if (!hasAt(set, subject, at)) break;
          return this.matchMost(set, subject, at, next, nesting + 1);
        case Kind.Fewest:
          if (!hasAt(set, subject, at)) break;
          return this.matchFewest(set, subject, at, next, nesting + 1);
        case Kind.Frontier:
          if (set[byteOrZero(subject, at - 1)] === 1 || set[byteOrZero(subject, at)] === 0) {
            return NO_MATCH;
          }
          break;
        case Kind.Balanced:
          if ((at = endOfBalanced(item, subject, at)) === NO_MATCH) return NO_MATCH;
          break;
        case Kind.Open:
        case Kind.Position:
          this.starts[item.first] = at;
          this.checkNesting(++nesting);
          break;
        case Kind.Close:
          this.ends[item.first] = at;
          this.checkNesting(++nesting);
          break;
        case Kind.Repeat: {
          const text = subject.slice(this.starts[item.first], this.ends[item.first]);
          if (!subject.startsWith(text, at)) return NO_MATCH;
          at += text.length;
          break;
        }
        case Kind.End:
          return at === subject.length ? at : NO_MATCH;
        case Kind.Fault:
          throw runtimeError(this.pattern.fault!);
      }
    }
    return at;
  }

  private checkNesting(nesting: number): void {
    if (nesting > this.maxNesting) throw runtimeError("pattern too complex");
  }

  private matchMost(
    set: ByteSet,
    subject: string,
    least: number,
    next: number,
    nesting: number,
  ): number {
    let at = least;
    while (hasAt(set, subject, at)) at++;
    for (; at >= least; at--) {
      const end = this.matchFrom(subject, at, next, nesting);
      if (end !== NO_MATCH) return end;
    }
    return NO_MATCH;
  }

  private matchFewest(
    set: ByteSet,
    subject: string,
    at: number,
    next: number,
    nesting: number,
  ): number {
    const following = this.following[next];
    for (;; at++) {
      while (following !== undefined && hasAt(set, subject, at) && !hasAt(following, subject, at)) {
        at++;
      }
      const end = this.matchFrom(subject, at, next, nesting);
      if (end !== NO_MATCH || !hasAt(set, subject, at)) return end;
    }
  }
}

function hasAt(set: ByteSet, subject: string, at: number): boolean {
  return at < subject.length && set[subject.charCodeAt(at)] === 1;
}

/** To a frontier, a subject starts and ends with a NUL byte. */
function byteOrZero(subject: string, at: number): number {
  return at >= 0 && at < subject.length ? subject.charCodeAt(at) : 0;
}

function endOfBalanced({ first, second }: Item, subject: string, at: number): number {
  if (at >= subject.length || subject.charCodeAt(at) !== first) return NO_MATCH;
  for (let depth = 1; ++at < subject.length;) {
    const byte = subject.charCodeAt(at);
    if (byte === second) {
      if (--depth === 0) return at + 1;
    } else if (byte === first) depth++;
  }
  return NO_MATCH;
}
