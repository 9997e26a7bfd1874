/** Splits Lua source into tokens: Lua 5.1's, and those of 5.3 that do not conflict with them. */
import { utf8Sequence } from "../../system/bytes.ts";
import { LuaError } from "../errors.ts";
import { parseNumber } from "../number.ts";
import { shortenChunkName } from "./prototype.ts";

export interface Token {
  /** A symbol or keyword as written, or `<name>`, `<string>`, `<number>` or `<eof>`. */
  readonly kind: string;
  readonly value?: string | number;
  /** What an error message quotes. */
  readonly text: string;
}

/** C's lexer allows chunk names more room than the rest of Lua does. */
const CHUNK_NAME_SIZE = 80;

const KEYWORDS = new Set(
  ("and break do else elseif end false for function if in local nil not or repeat return then " +
    "true until while").split(" "),
);
const ESCAPES: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};

const NAME = /[A-Za-z_]\w*/y;
const NUMERAL =
  /0[xX][\da-fA-F.]*[pP][-+]?\w*|0[xX][\da-fA-F]*\.[\da-fA-F]+|[\d.]+(?:[eE][-+]?)?\w*/y;
const SYMBOL = /\.\.\.?|[=~<>]=|<<|>>|\/\/|::|[^]/y;
const LONG_BRACKET = /\[=*\[/y;
const BROKEN_LONG_BRACKET = /\[=+/y;
const REST_OF_LINE = /[^\n\r]*/y;
const LINE_BREAK = /\n\r?|\r\n?/y;
const LINE_BREAKS = /\n\r?|\r\n?/g;
const PLAIN_TEXT = /[^"'\\\n\r]*/y;
const CODED_ESCAPE = /\d{1,3}|x[\da-fA-F]{2}|u\{[\da-fA-F]+\}|z[ \t-\r]+/y;

export class Scanner {
  line = 1;
  private offset = 0;

  constructor(private readonly source: string, private readonly chunkName: string) {}

  /** Lua's syntax error, at the line that has been reached. */
  error(message: string, near?: string): LuaError {
    const place = `${shortenChunkName(this.chunkName, CHUNK_NAME_SIZE)}:${this.line}`;
    return new LuaError(`${place}: ${message}${near === undefined ? "" : ` near '${near}'`}`);
  }

  next(): Token {
    this.skipBlanks();
    const char = this.source[this.offset];
    if (char === undefined) return { kind: "<eof>", text: "<eof>" };
    const name = this.take(NAME);
    if (name !== undefined) {
      const reserved = KEYWORDS.has(name) || (name === "goto" && this.labelFollows());
      return { kind: reserved ? name : "<name>", value: name, text: name };
    }
    if (char === '"' || char === "'") return this.shortString(char);
    if (isDigit(char) || (char === "." && isDigit(this.source[this.offset + 1]))) {
      const text = this.take(NUMERAL)!;
      const value = parseNumber(text);
      if (value === undefined) throw this.error("malformed number", text);
      return { kind: "<number>", value, text };
    }
    if (char === "[") {
      const opener = this.take(LONG_BRACKET);
      if (opener !== undefined) {
        const value = this.longText(opener, "string");
        return { kind: "<string>", value, text: opener + value + opener.replaceAll("[", "]") };
      }
      const broken = this.take(BROKEN_LONG_BRACKET);
      if (broken !== undefined) throw this.error("invalid long string delimiter", broken);
    }
    const kind = this.take(SYMBOL)!;
    return { kind, text: kind < " " || kind === "\x7f" ? `char(${kind.charCodeAt(0)})` : kind };
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    if (!pattern.test(this.source)) return undefined;
    return this.source.slice(this.offset, this.offset = pattern.lastIndex);
  }

  private skipBlanks(): void {
    for (;;) {
      const char = this.source[this.offset];
      if (char === " " || char === "\t" || char === "\v" || char === "\f") this.offset++;
      else if (char === "\n" || char === "\r") this.takeLineBreak();
      else if (char === "-" && this.source[this.offset + 1] === "-") {
        this.offset += 2;
        const opener = this.take(LONG_BRACKET);
        if (opener === undefined) this.take(REST_OF_LINE);
        else this.longText(opener, "comment");
      } else return;
    }
  }

  private takeLineBreak(): boolean {
    if (this.take(LINE_BREAK) === undefined) return false;
    this.line++;
    return true;
  }

  /** `goto` is an ordinary name in Lua 5.1. It is a keyword here when a label follows on its line. */
  private labelFollows(): boolean {
    const { offset, line } = this;
    this.skipBlanks();
    const label = this.line === line ? this.take(NAME) : undefined;
    this.offset = offset;
    this.line = line;
    return label !== undefined && !KEYWORDS.has(label);
  }

  private longText(opener: string, what: string): string {
    this.takeLineBreak();
    const end = this.source.indexOf(opener.replaceAll("[", "]"), this.offset);
    const text = this.normaliseLines(this.source.slice(this.offset, end < 0 ? undefined : end));
    if (end < 0) throw this.error(`unfinished long ${what}`, "<eof>");
    this.offset = end + opener.length;
    return text;
  }

  private normaliseLines(text: string): string {
    return text.replace(LINE_BREAKS, () => (this.line++, "\n"));
  }

  private shortString(quote: string): Token {
    let value = "";
    this.offset++;
    for (;;) {
      value += this.take(PLAIN_TEXT);
      const char = this.source[this.offset++];
      if (char === quote) return { kind: "<string>", value, text: quote + value + quote };
      if (char === undefined) throw this.error("unfinished string", "<eof>");
      if (char === "\n" || char === "\r") throw this.error("unfinished string", quote + value);
      value += char === "\\" ? this.escape(quote + value) : char;
    }
  }

  /** An escape that Lua 5.3 does not know, or that is malformed there, means what it does in 5.1. */
  private escape(textSoFar: string): string {
    if (this.takeLineBreak()) return "\n";
    const coded = this.take(CODED_ESCAPE);
    if (coded === undefined) {
      const char = this.source[this.offset++] ?? "";
      return ESCAPES[char] ?? char;
    }
    if (coded[0] === "z") {
      this.normaliseLines(coded);
      return "";
    }
    if (coded[0] === "x") return String.fromCharCode(parseInt(coded.slice(1), 16));
    const code = coded[0] === "u" ? parseInt(coded.slice(2), 16) : Number(coded);
    if (code > (coded[0] === "u" ? 0x10ffff : 0xff)) {
      throw this.error("escape sequence too large", textSoFar);
    }
    return coded[0] === "u" ? utf8Sequence(code) : String.fromCharCode(code);
  }
}

function isDigit(char: string | undefined): boolean {
  return char !== undefined && char >= "0" && char <= "9";
}
