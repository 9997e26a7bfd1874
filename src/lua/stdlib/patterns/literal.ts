/** Runs a pattern that is only plain text, at no cost of compiling. */
import { type Capture, Matcher } from "./matcher.ts";
import { findText } from "./shortcuts.ts";
import type { Pattern } from "./syntax.ts";

export class LiteralMatcher extends Matcher {
  constructor(pattern: Pattern, private readonly text: string) {
    super(pattern);
  }

  search(subject: string, from: number): boolean {
    const { text } = this;
    if (this.anchored && !subject.startsWith(text, from)) return false;
    this.start = this.anchored ? from : findText(subject, text, from);
    this.end = this.start + text.length;
    return this.start >= 0;
  }

  capture(): Capture {
    return this.text;
  }
}
