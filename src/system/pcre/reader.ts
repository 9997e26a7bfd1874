/** A position in a pattern, with the options in force there. */
import { decodeUtf8 } from "../bytes.ts";
import { PatternError, type PcreOptions, UnsupportedPattern } from "./tree.ts";

export class Reader {
  at = 0;
  /** The number of the last group opened. */
  groupCount = 0;
  /** Whether it is between `\Q` and `\E`. */
  isQuoting = false;

  constructor(readonly source: string, public options: PcreOptions) {}

  get isAtEnd(): boolean {
    return this.at >= this.source.length;
  }

  /** Whether case follows Unicode. */
  get isUnicode(): boolean {
    return Boolean(this.options.utf || this.options.ucp);
  }

  sees(text: string): boolean {
    return this.source.startsWith(text, this.at);
  }

  takes(text: string): boolean {
    const isThere = this.sees(text);
    if (isThere) this.at += text.length;
    return isThere;
  }

  /** Reads what a sticky expression matches here. */
  match(sticky: RegExp): RegExpExecArray | undefined {
    sticky.lastIndex = this.at;
    const found = sticky.exec(this.source) ?? undefined;
    if (found !== undefined) this.at = sticky.lastIndex;
    return found;
  }

  /** Reads a byte, or in UTF mode a code point. */
  character(): number {
    const sequence = this.options.utf ? this.match(/[\xc0-\xff][\x80-\xbf]*/y) : undefined;
    return sequence ? decodeUtf8(sequence[0]).codePointAt(0)! : this.source.charCodeAt(this.at++);
  }

  /** Passes over any `\Q` and `\E`. */
  skipQuoteMarks(): void {
    for (;;) {
      if (this.takes("\\E")) this.isQuoting = false;
      else if (!this.isQuoting && this.takes("\\Q")) this.isQuoting = true;
      else return;
    }
  }

  /** Reads a group's name and the mark that closes it. */
  name(closer: string): string {
    if (/\d/.test(this.source[this.at] ?? "")) {
      this.fail("subpattern name must start with a non-digit");
    }
    const name = this.match(/\w+/y)?.[0] ?? this.fail("subpattern name expected");
    if (!this.takes(closer)) this.fail("syntax error in subpattern name (missing terminator?)");
    return name;
  }

  /** Reads a group's number, if one is here. With a sign it counts from the last group opened. */
  groupNumber(): number | undefined {
    const [, sign, digits] = this.match(/([+-]?)(\d+)/y) ?? [];
    if (digits === undefined) return undefined;
    const number = Number(digits);
    if (sign === "") return number;
    if (number === 0) this.fail("a relative value of zero is not allowed");
    if (sign === "+") return this.groupCount + number;
    if (number > this.groupCount) this.fail("reference to non-existent subpattern");
    return this.groupCount + 1 - number;
  }

  fail(message: string, offset: number = this.at): never {
    throw new PatternError(message, offset);
  }

  unsupported(feature: string): never {
    throw new UnsupportedPattern(feature, this.at);
  }
}
