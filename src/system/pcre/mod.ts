/**
 * Perl-compatible regular expressions over byte strings, with the answers of PCRE2 10.42.
 *
 * A pattern is translated into steps for a small backtracking machine, and not into a JavaScript
 * `RegExp`, which would differ silently: it clears the groups in a loop at each turn, lets a
 * reference to an unset group match, and has no limit on backtracking.
 *
 * ```ts
 * compilePcre("^/(\\w++)/", { caseless: true }).groups("/Photos/1"); // ["/Photos/", "Photos"]
 * ```
 * @module
 */
import { isUtf8 } from "../bytes.ts";
import { Machine } from "./machine.ts";
import { parse } from "./parse.ts";
import { type Program, translate } from "./program.ts";
import { type Shortcuts, shortcutsOf } from "./shortcuts.ts";
import { isContinuation, type MatchOptions, Subject } from "./subject.ts";
import { MatchError, type PcreOptions } from "./tree.ts";

export type { MatchOptions, PcreOptions };
export { MatchError, PatternError, UnsupportedPattern } from "./tree.ts";

const MAX_CACHED = 256;

/** The start and the end of the match, then of each group. A group that is not set has -1. */
export type Offsets = readonly number[];

/** Its methods throw a `MatchError` when they cannot decide. */
export class Pcre {
  readonly groupCount: number;
  readonly names: ReadonlyMap<string, readonly number[]>;
  readonly utf: boolean;
  private readonly program: Program;
  private readonly shortcuts: Shortcuts;

  constructor(source: string, options: PcreOptions) {
    const tree = parse(source, options);
    this.program = translate(tree);
    this.shortcuts = shortcutsOf(tree, this.program);
    this.groupCount = this.program.groupCount;
    this.names = tree.names;
    this.utf = tree.utf;
  }

  /** The first match in `text`. */
  exec(text: string, options: MatchOptions = {}): Offsets | undefined {
    return this.searcher(text)(options);
  }

  test(text: string): boolean {
    return this.exec(text) !== undefined;
  }

  /** The text of the first match, and then of each group. */
  groups(text: string): (string | undefined)[] | undefined {
    const offsets = this.exec(text);
    return offsets &&
      Array.from({ length: this.groupCount + 1 }, (_, number) => groupText(text, offsets, number));
  }

  /** `exec` for many searches in one text, which is checked only once. */
  searcher(text: string): (options: MatchOptions) => Offsets | undefined {
    if (this.utf && !isUtf8(text)) throw new MatchError("the subject is not UTF-8", "BADUTF8");
    return (options) => this.search(new Subject(text, this.utf, options));
  }

  private search(subject: Subject): Offsets | undefined {
    const { text, options: { start = 0, anchored } } = subject;
    const { firstBytes, isAnchored, leadingRun, required } = this.shortcuts;
    if (this.utf && isContinuation(text, start)) {
      throw new MatchError("the offset is inside a UTF-8 character", "BADUTFOFFSET");
    }
    const machine = new Machine(this.program, subject);
    const found = () => machine.registers.slice(0, 2 * this.groupCount + 2);
    // An anchored search must not read far ahead: a tokenizer makes one for each token.
    if (anchored || isAnchored) {
      return start <= text.length && machine.matchesAt(start) ? found() : undefined;
    }
    let requiredAt = -1;
    for (let at = start; at <= text.length; at = subject.after(at)) {
      if (firstBytes !== undefined) {
        while (at < text.length && firstBytes[text.charCodeAt(at)] === 0) at++;
      }
      if (at > requiredAt && (requiredAt = text.indexOf(required, at)) < 0) break;
      if (machine.matchesAt(at)) return found();
      if (leadingRun !== undefined) at = subject.skipMembers(leadingRun, at, leadingRun.max);
    }
    return undefined;
  }
}

export function groupText(text: string, offsets: Offsets, number: number): string | undefined {
  const start = offsets[2 * number]!;
  return start < 0 ? undefined : text.slice(start, offsets[2 * number + 1]);
}

const cache = new Map<string, Pcre>();

/** Throws a `PatternError`, which is an `UnsupportedPattern` if PCRE itself may accept `source`. */
export function compilePcre(source: string, options: PcreOptions = {}): Pcre {
  const key = JSON.stringify(options) + source;
  let pcre = cache.get(key);
  if (pcre === undefined) {
    if (cache.size === MAX_CACHED) cache.clear();
    cache.set(key, pcre = new Pcre(source, options));
  }
  return pcre;
}

/** A pattern that matches exactly `text`. */
export function quoteRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
