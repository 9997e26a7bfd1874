/** A compiled pattern at work on one subject. */
import { runtimeError, type Value } from "../../lua/mod.ts";
import { groupText, MatchError } from "../../system/pcre/mod.ts";
import type { Offsets, Pcre } from "../../system/pcre/mod.ts";

/** Lrexlib reports an error by its name. */
const ERROR_NAMES: Readonly<Record<number, string>> = {
  36: "BADUTFOFFSET",
  47: "MATCHLIMIT",
  52: "RECURSELOOP",
  53: "DEPTHLIMIT",
  63: "HEAPLIMIT",
};

export interface Regex {
  readonly pcre: Pcre;
  /** How the library names itself in errors. */
  readonly library: "PCRE" | "PCRE2";
}

export class Search {
  private readonly searcher: ReturnType<Pcre["searcher"]>;

  constructor(readonly regex: Regex, readonly text: string, flags: number) {
    this.searcher = regex.pcre.searcher(text, flags);
  }

  from(start: number): Offsets | undefined {
    if (start > this.text.length) return undefined;
    try {
      return this.searcher(start);
    } catch (error) {
      if (!(error instanceof MatchError)) throw error;
      const { code, message } = error;
      const name = message.startsWith("UTF-8 error") ? "BADUTF8" : ERROR_NAMES[-code];
      throw runtimeError(name ? `error ${this.regex.library}_ERROR_${name}` : message);
    }
  }

  /** Every match but an empty one that touches the match before it. */
  *all(): Generator<Offsets, undefined> {
    let lastEnd = -1;
    for (let start = 0, match; (match = this.from(start)) !== undefined;) {
      const end = match[1]!;
      if (end !== lastEnd) yield match;
      start = end === lastEnd || end === match[0] ? this.after(Math.max(start, end)) : end;
      lastEnd = end;
    }
  }

  private after(at: number): number {
    do at++; while (this.regex.pcre.utf && (this.text.charCodeAt(at) & 0xc0) === 0x80);
    return at;
  }

  /** The text of a group, or false if it is not set. */
  group(match: Offsets, number: number): string | false {
    return groupText(this.text, match, number) ?? false;
  }

  groups(match: Offsets): Value[] {
    const groups = [];
    for (let number = 1; 2 * number < match.length; number++) {
      groups.push(this.group(match, number));
    }
    return groups;
  }

  /** The groups, or the whole match if the pattern has none. */
  captures(match: Offsets): Value[] {
    return match.length > 2 ? this.groups(match) : [this.group(match, 0)];
  }
}
