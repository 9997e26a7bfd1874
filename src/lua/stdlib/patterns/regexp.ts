/** Runs a pattern as a regular expression, which V8 compiles to machine code. */
import { type ByteSet, everyByte, spansOf } from "./byte_sets.ts";
import { type Capture, Matcher, NEARBY } from "./matcher.ts";
import { type Item, Kind, nestingLimit, type Pattern } from "./syntax.ts";

/** Far below the size at which V8 refuses a regular expression. */
const MAX_ITEMS = 500;
const VARIABLE = -1;

const QUANTIFIERS: Readonly<Partial<Record<Kind, string>>> = {
  [Kind.Optional]: "?",
  [Kind.Many]: "*",
  [Kind.AtLeastOne]: "+",
  [Kind.Fewest]: "*?",
};

/** All matchers share one latest match, since each match keeps its whole subject alive. */
let groups: RegExpExecArray | null = null;

/** Whether a regular expression can say exactly what the pattern does. */
export function isRegular(pattern: Pattern): boolean {
  const { items, captures, fault } = pattern;
  return fault === undefined && items.length <= Math.min(MAX_ITEMS, nestingLimit(pattern)) &&
    captures.every((kind) => kind === "text") && items.every(({ kind }) => kind !== Kind.Balanced);
}

export class RegExpMatcher extends Matcher {
  private readonly expression: RegExp;
  /** The length of every match, if that is fixed and nothing is captured. */
  private readonly width: number;

  constructor(pattern: Pattern) {
    super(pattern);
    const { items, anchored } = pattern;
    this.expression = new RegExp(items.map(translate).join(""), anchored ? "y" : "g");
    this.width = items.every(({ kind }) => kind === Kind.One) ? items.length : VARIABLE;
  }

  search(subject: string, from: number): boolean {
    if (this.lacksRequiredText(subject, from)) return false;
    const { leading } = this;
    if (leading === undefined) return this.execute(subject, from);
    if (this.anchored) {
      return (from === subject.length || leading[subject.charCodeAt(from)] === 1) &&
        this.execute(subject, from);
    }
    const limit = Math.min(from + NEARBY, subject.length);
    while (from < limit && leading[subject.charCodeAt(from)] === 0) from++;
    if (this.width !== 1 || (from === limit && from < subject.length)) {
      return this.execute(subject, from);
    }
    this.start = from;
    this.end = from + 1;
    return from < limit;
  }

  capture(subject: string, index: number): Capture {
    if (this.captureCount > 0) return groups![index + 1]!;
    return this.width === 1 ? subject[this.start]! : subject.slice(this.start, this.end);
  }

  private execute(subject: string, from: number): boolean {
    const { expression } = this;
    expression.lastIndex = from;
    // `test` allocates nothing, and suffices where the start follows from the end.
    if (this.captureCount === 0 && (this.anchored || this.width !== VARIABLE)) {
      if (!expression.test(subject)) return false;
      this.start = this.anchored ? from : expression.lastIndex - this.width;
    } else {
      if ((groups = expression.exec(subject)) === null) return false;
      this.start = groups.index;
    }
    this.end = expression.lastIndex;
    return true;
  }
}

function translate({ kind, set, first }: Item): string {
  switch (kind) {
    case Kind.Open:
      return "(";
    case Kind.Close:
      return ")";
    case Kind.Repeat:
      return `\\${first + 1}`;
    case Kind.End:
      return "$";
    case Kind.Frontier: {
      const members = membersOf(set);
      // Both ends of the subject count as NUL bytes.
      return set[0] === 1
        ? `(?<=[^${members}])(?![^${members}])`
        : `(?<![${members}])(?=[${members}])`;
    }
    default:
      return (set === everyByte() ? "[^]" : `[${membersOf(set)}]`) + (QUANTIFIERS[kind] ?? "");
  }
}

function membersOf(set: ByteSet): string {
  return spansOf(set)
    .map(([low, high]) => low === high ? escape(low) : `${escape(low)}-${escape(high)}`)
    .join("");
}

function escape(byte: number): string {
  return `\\x${byte.toString(16).padStart(2, "0")}`;
}
