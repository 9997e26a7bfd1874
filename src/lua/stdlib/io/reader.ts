/** Buffered input, in the formats of `file:read`. */
import { parseNumeral } from "../../values/conversions.ts";
import { parseNumber } from "../../values/number.ts";
import type { LuaNumber } from "../../values/numeric.ts";

export const CHUNK_SIZE = 1 << 16;
const SPACE = /[ \t-\r]/;
/** Every start of something that C's `scanf` reads as a number. */
const NUMBER_PREFIX =
  /^[-+]?(?:\d*\.?\d*|(?:\d+\.?\d*|\.\d+)e[-+]?\d*|0x[\da-f]*\.?[\da-f]*(?:p[-+]?\d*)?|i|in|inf|n|na|nan)$/i;
const UNFINISHED_EXPONENT = /(?:(?<!x.*)e|p)[-+]?$/i;
const MAX_NUMBER_LENGTH = 1000;
/** The same for Lua 5.3 and 5.4, which do their own scanning. */
const NUMERAL_PREFIX =
  /^[-+]?(?:\d*(?:\.\d*)?|(?:\d+(?:\.\d*)?|\.\d+)e[-+]?\d*|0x[\da-f]*(?:\.[\da-f]*)?|0x(?:[\da-f]+(?:\.[\da-f]*)?|\.[\da-f]+)p[-+]?\d*)$/i;
const MAX_NUMERAL_LENGTH = 200;

/** Each method gives nothing at the end of the input. */
export class Reader {
  private buffer = "";
  private at = 0;

  /** `source` gives the next chunk, and "" at the end. It may give more or less than is `wanted`. */
  constructor(private readonly source: (wanted: number) => string) {}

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
    while (text.length < count && this.hasMore(count - text.length)) {
      const piece = this.buffer.slice(this.at, this.at + count - text.length);
      this.at += piece.length;
      text += piece;
    }
    return text;
  }

  /** As Lua 5.1 reads a number. */
  number(): number | undefined {
    const text = this.longestOf(NUMBER_PREFIX, MAX_NUMBER_LENGTH);
    return parseNumber(text.replace(UNFINISHED_EXPONENT, ""));
  }

  /** As Lua 5.3 and 5.4 do. */
  numeral(): LuaNumber | undefined {
    const text = this.longestOf(NUMERAL_PREFIX, MAX_NUMERAL_LENGTH);
    const isCut = text.length === MAX_NUMERAL_LENGTH && this.continues(text, NUMERAL_PREFIX);
    return isCut ? undefined : parseNumeral(text);
  }

  private longestOf(prefixes: RegExp, maxLength: number): string {
    while (SPACE.test(this.peek())) this.at++;
    let text = "";
    while (text.length < maxLength && this.continues(text, prefixes)) {
      text += this.buffer[this.at++];
    }
    return text;
  }

  private continues(text: string, prefixes: RegExp): boolean {
    return this.hasMore() && prefixes.test(text + this.peek());
  }

  private peek(): string {
    return this.hasMore() ? this.buffer[this.at]! : "";
  }

  private hasMore(wanted = 1): boolean {
    if (this.at < this.buffer.length) return true;
    this.buffer = this.source(wanted);
    this.at = 0;
    return this.buffer !== "";
  }
}
