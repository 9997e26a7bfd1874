/** Reads a Lua pattern into a list of items. */
import type { LuaVersion } from "../../version.ts";
import { type ByteSet, classSet, everyByte, singleByte, type Span, unionOf } from "./byte_sets.ts";

export const enum Kind {
  /** One byte of `set`; then the same with `?`, `*`, `+` and `-`. */
  One,
  Optional,
  Many,
  AtLeastOne,
  Fewest,
  Frontier,
  /** From the byte `first` to the byte `second` that balances it. */
  Balanced,
  /** These four concern the capture numbered `first`, from 0. */
  Open,
  Close,
  Position,
  Repeat,
  End,
  /** Lua reports a malformed pattern only when a match gets that far. */
  Fault,
}

export interface Item {
  readonly kind: Kind;
  readonly set: ByteSet;
  readonly first: number;
  readonly second: number;
}

export type CaptureKind = "text" | "position" | "unfinished";

export interface Pattern {
  readonly version: LuaVersion;
  readonly anchored: boolean;
  readonly items: readonly Item[];
  readonly captures: readonly CaptureKind[];
  /** The message of the `Fault` that ends `items`, if one does. */
  readonly fault: string | undefined;
}

const MAX_CAPTURES = 32;
/** From 5.3 on, the most items that a match may have to come back to. C nests a call for each. */
const MAX_NESTING = 199;
const QUANTIFIERS: Readonly<Record<string, Kind>> = {
  "?": Kind.Optional,
  "*": Kind.Many,
  "+": Kind.AtLeastOne,
  "-": Kind.Fewest,
};

export function parsePattern(source: string, version: LuaVersion): Pattern {
  // Lua 5.1 reads a pattern only up to a NUL byte.
  const end = version.name === "5.1" ? source.indexOf("\0") : -1;
  return new Parser(end < 0 ? source : source.slice(0, end), version);
}

/** How deep a match of the pattern may nest before it is "too complex". */
export function nestingLimit({ version, items }: Pattern): number {
  return version.number >= 503 && items.length > MAX_NESTING ? MAX_NESTING : Infinity;
}

/** `capture` counts from 0. */
export function invalidCapture(capture: number, { number }: LuaVersion): string {
  return number >= 503 ? `invalid capture index %${capture + 1}` : "invalid capture index";
}

class Parser implements Pattern {
  readonly anchored: boolean;
  readonly items: Item[] = [];
  readonly captures: CaptureKind[] = [];
  fault: string | undefined = undefined;
  private at: number;

  constructor(private readonly source: string, readonly version: LuaVersion) {
    this.anchored = source.startsWith("^");
    this.at = this.anchored ? 1 : 0;
    while (this.at < source.length && this.fault === undefined) this.readItem();
  }

  private add(kind: Kind, set: ByteSet = everyByte(), first = 0, second = 0): void {
    this.items.push({ kind, set, first, second });
  }

  private fail(message: string): undefined {
    this.fault = message;
    this.add(Kind.Fault);
  }

  private take(char: string): boolean {
    if (this.source[this.at] !== char) return false;
    this.at++;
    return true;
  }

  private readItem(): void {
    const { source, at } = this;
    if (this.take("(")) return this.openCapture();
    if (this.take(")")) return this.closeCapture();
    if (at === source.length - 1 && this.take("$")) return this.add(Kind.End);
    const escaped = source[at] === "%" ? source.charAt(at + 1) : "";
    if (escaped === "b" || escaped === "f" || (escaped >= "0" && escaped <= "9")) {
      this.at += 2;
      if (escaped === "b") return this.readBalanced();
      return escaped === "f" ? this.readFrontier() : this.addRepeat(Number(escaped) - 1);
    }
    const set = this.readSet();
    if (set === undefined) return;
    const quantifier = QUANTIFIERS[source.charAt(this.at)];
    if (quantifier !== undefined) this.at++;
    this.add(quantifier ?? Kind.One, set);
  }

  private openCapture(): void {
    if (this.captures.length === MAX_CAPTURES) return this.fail("too many captures");
    const isPosition = this.take(")");
    this.add(isPosition ? Kind.Position : Kind.Open, undefined, this.captures.length);
    this.captures.push(isPosition ? "position" : "unfinished");
  }

  private closeCapture(): void {
    const capture = this.captures.lastIndexOf("unfinished");
    if (capture < 0) return this.fail("invalid pattern capture");
    this.captures[capture] = "text";
    this.add(Kind.Close, undefined, capture);
  }

  private readBalanced(): void {
    const { source, at } = this;
    if ((this.at += 2) > source.length) {
      return this.fail(
        this.version.number >= 503
          ? "malformed pattern (missing arguments to '%b')"
          : "unbalanced pattern",
      );
    }
    const opening = source.charCodeAt(at);
    this.add(Kind.Balanced, singleByte(opening), opening, source.charCodeAt(at + 1));
  }

  private readFrontier(): void {
    if (!this.take("[")) return this.fail("missing '[' after '%f' in pattern");
    const set = this.readBrackets();
    if (set !== undefined) this.add(Kind.Frontier, set);
  }

  private addRepeat(capture: number): void {
    const kind = this.captures[capture] ?? "unfinished";
    if (kind === "unfinished") this.fail(invalidCapture(capture, this.version));
    // A position capture has no text, so a back-reference to it never matches.
    else if (kind === "position") this.add(Kind.One, unionOf([], [], false));
    else this.add(Kind.Repeat, undefined, capture);
  }

  private readSet(): ByteSet | undefined {
    if (this.take(".")) return everyByte();
    if (this.take("[")) return this.readBrackets();
    if (!this.take("%")) return singleByte(this.source.charCodeAt(this.at++));
    if (this.at === this.source.length) return this.fail("malformed pattern (ends with '%')");
    return this.classOf(this.source[this.at++]!);
  }

  private classOf(letter: string): ByteSet {
    const isUnknown = this.version.name === "5.1" && (letter === "g" || letter === "G");
    return isUnknown ? singleByte(letter.charCodeAt(0)) : classSet(letter);
  }

  private readBrackets(): ByteSet | undefined {
    const { source } = this;
    const negated = this.take("^");
    let end = this.at;
    do {
      if (end >= source.length) return this.fail("malformed pattern (missing ']')");
      end += source[end] === "%" ? 2 : 1;
    } while (source[end] !== "]");

    const classes: ByteSet[] = [];
    const spans: Span[] = [];
    for (let at = this.at; at < end; at++) {
      const low = source.charCodeAt(at);
      if (source[at] === "%") classes.push(this.classOf(source[++at]!));
      else if (source[at + 1] === "-" && at + 2 < end) {
        spans.push([low, source.charCodeAt(at += 2)]);
      } else spans.push([low, low]);
    }
    this.at = end + 1;
    return unionOf(classes, spans, negated);
  }
}
