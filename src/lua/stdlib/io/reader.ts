/** Buffered input, in the formats of `file:read`. */
import { parseNumber } from "../../number.ts";

export const CHUNK_SIZE = 1 << 16;
const SPACE = /[ \t-\r]/;
/** Every start of something that C's `scanf` reads as a number. */
const NUMBER_PREFIX =
  /^[-+]?(?:\d*\.?\d*|(?:\d+\.?\d*|\.\d+)e[-+]?\d*|0x[\da-f]*\.?[\da-f]*(?:p[-+]?\d*)?|i|in|inf|n|na|nan)$/i;
const UNFINISHED_EXPONENT = /(?:(?<!x.*)e|p)[-+]?$/i;
const MAX_NUMBER_LENGTH = 1000;

/** Each method gives nothing at the end of the input. */
export class Reader {
  private buffer = "";
  private at = 0;

  /** `source` gives the next chunk, and "" at the end. */
  constructor(private readonly source: () => string) {}

  /** How many bytes were read ahead. */
  get unread(): number {
    return this.buffer.length - this.at;
  }

  line(keepsEnding: boolean): string | undefined {
    let line: string | undefined;
    while (this.hasMore()) {
      const { buffer, at } = this;
      const end = buffer.indexOf("\n", at);
      this.at = end < 0 ? buffer.length : end + 1;
      line = (line ?? "") + buffer.slice(at, end < 0 || keepsEnding ? this.at : end);
      if (end >= 0) break;
    }
    return line;
  }

  bytes(count: number): string | undefined {
    if (!this.hasMore()) return undefined;
    let text = "";
    while (text.length < count && this.hasMore()) {
      const piece = this.buffer.slice(this.at, this.at + count - text.length);
      this.at += piece.length;
      text += piece;
    }
    return text;
  }

  number(): number | undefined {
    while (SPACE.test(this.peek())) this.at++;
    let text = "";
    while (
      text.length < MAX_NUMBER_LENGTH && this.hasMore() && NUMBER_PREFIX.test(text + this.peek())
    ) {
      text += this.buffer[this.at++];
    }
    return parseNumber(text.replace(UNFINISHED_EXPONENT, ""));
  }

  private peek(): string {
    return this.hasMore() ? this.buffer[this.at]! : "";
  }

  private hasMore(): boolean {
    if (this.at < this.buffer.length) return true;
    this.buffer = this.source();
    this.at = 0;
    return this.buffer !== "";
  }
}
