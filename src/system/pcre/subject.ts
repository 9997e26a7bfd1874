/** What the machine asks about the text that it searches. */
import { decodeUtf8 } from "../bytes.ts";
import { range } from "./characters.ts";
import type { Step } from "./program.ts";

export interface MatchOptions {
  /** The offset at which the search starts. Look-behinds still see what comes before. */
  readonly start?: number;
  /** The match must begin at `start`. */
  readonly anchored?: boolean;
  /** The start of the subject is not the start of a line. */
  readonly notBol?: boolean;
  /** The end of the subject is not the end of a line. */
  readonly notEol?: boolean;
  readonly notEmpty?: boolean;
  /** An empty match does not count at `start`. */
  readonly notEmptyAtStart?: boolean;
}

export function isContinuation(text: string, at: number): boolean {
  return (text.charCodeAt(at) & 0xc0) === 0x80;
}

export class Subject {
  constructor(readonly text: string, readonly utf: boolean, readonly options: MatchOptions) {}

  after(at: number): number {
    do at++; while (this.utf && isContinuation(this.text, at));
    return at;
  }

  before(at: number): number {
    do at--; while (this.utf && isContinuation(this.text, at));
    return at;
  }

  private codeAt(at: number): number {
    const lead = this.text.charCodeAt(at);
    if (lead < 0x80 || !this.utf) return lead;
    return decodeUtf8(this.text.slice(at, this.after(at))).codePointAt(0)!;
  }

  /** Whether there is a character at `at`, and it is in the step's set. */
  isMember(step: Step, at: number): boolean {
    if (at < 0 || at >= this.text.length) return false;
    const code = this.codeAt(at);
    return code < 256 ? step.members[code] === 1 : step.has(code);
  }

  /** The offset after as many as `count` members of the step's set. */
  skipMembers(step: Step, at: number, count: number): number {
    const { text } = this;
    if (this.utf) {
      while (count-- > 0 && this.isMember(step, at)) at = this.after(at);
      return at;
    }
    const end = Math.min(text.length, at + count);
    const { members } = step;
    while (at < end && members[text.charCodeAt(at)] === 1) at++;
    return at;
  }

  /** The offset after a repetition of the text between `from` and `to`, or -1. */
  skipCopy(from: number, to: number, at: number, caseless: boolean, unicode: boolean): number {
    if (!caseless) return this.text.startsWith(this.text.slice(from, to), at) ? at + to - from : -1;
    for (; from < to; from = this.after(from), at = this.after(at)) {
      if (at >= this.text.length) return -1;
      const [wanted, found] = [this.codeAt(from), this.codeAt(at)];
      if (wanted !== found && !range(wanted, wanted, true, unicode)(found)) return -1;
    }
    return at;
  }

  isAtAnchor(step: Step, at: number): boolean {
    const { text, options } = this;
    const isAtEnd = at === text.length;
    switch (step.anchor) {
      case "subjectStart":
        return at === 0;
      case "start":
        return at === 0 && !options.notBol;
      case "lineStart":
        return at === 0 ? !options.notBol : text[at - 1] === "\n" && !isAtEnd;
      case "searchStart":
        return at === (options.start ?? 0);
      case "subjectEnd":
        return isAtEnd;
      case "lastLineEnd":
        return isAtEnd || at === text.length - 1 && text[at] === "\n";
      case "end":
        return !options.notEol && (isAtEnd || at === text.length - 1 && text[at] === "\n");
      case "strictEnd":
        return !options.notEol && isAtEnd;
      case "lineEnd":
        return isAtEnd ? !options.notEol : text[at] === "\n";
      default: {
        const isBoundary = this.isMember(step, this.before(at)) !== this.isMember(step, at);
        return isBoundary === (step.anchor === "boundary");
      }
    }
  }
}
