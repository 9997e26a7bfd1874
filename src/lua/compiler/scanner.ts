/** Splits Lua source into tokens. The mixed dialect has 5.1's, and 5.3's that do not conflict. */
import { utf8Sequence } from "../../system/bytes.ts";
import { LuaError } from "../errors.ts";
import { shortenChunkName, shortNameOf } from "../runtime/prototype.ts";
import { currentVersion } from "../state.ts";
import { parseNumeral } from "../values/conversions.ts";
import { parseNumber } from "../values/number.ts";
import { boxIfWhole, type LuaNumber } from "../values/numeric.ts";
import type { LuaVersion } from "../version.ts";

export interface Token {
  /** A symbol or keyword as written, or `<name>`, `<string>`, `<number>` or `<eof>`. */
  readonly kind: string;
  readonly value?: string | LuaNumber;
  /** What an error message quotes. */
  readonly text: string;
}

// deno-fmt-ignore
const enum Char {
  Tab = 9, LineFeed = 10, Return = 13, Space = 32, Quote = 34, Apostrophe = 39, Minus = 45, Dot = 46,
  Zero = 48, Nine = 57, Equals = 61, Bracket = 91, Backslash = 92, Underscore = 95, SmallA = 97, SmallZ = 122,
}

/** Lua 5.1's lexer allows chunk names more room than the rest of Lua does. */
const CHUNK_NAME_SIZE = 80;

function fixedToken(kind: string, value?: string): Token {
  return { kind, value, text: kind };
}

const KEYWORDS = new Map(
  ("and break do else elseif end false for function if in local nil not or repeat return then " +
    "true until while").split(" ").map((word) => [word, fixedToken(word, word)]),
);
/** By character code, the symbols that never begin a longer token, once comments are skipped. */
const LONE_SYMBOLS = Array.from({ length: 0x80 }, (_, code) => {
  const char = String.fromCharCode(code);
  return "{}(),;+-*%^#]".includes(char) ? fixedToken(char) : undefined;
});
/** Names repeat often, so the latest tokens are reused. The count is a power of two. */
const RECENT_WORDS = 1024;
const recentWords = new Array<Token | undefined>(RECENT_WORDS).fill(undefined);
/** A longer slice of a string would keep the whole source alive. */
const MAX_COPIED_SLICE = 12;
const MAX_EXACT_DIGITS = 15;
const ASSIGNMENT = fixedToken("=");
const DOT = fixedToken(".");
const BRACKET = fixedToken("[");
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
const NUMERAL_OF_51 = /[\d.]+(?:[eE][-+]?)?\w*/y;
const NUMERAL_OF_53 = /0[xX](?:[pP][-+]?|[\da-fA-F.])*|(?:[eE][-+]?|[\da-fA-F.])+/y;
const NUMERAL_OF_54 = /(?:0[xX](?:[pP][-+]?|[\da-fA-F.])*|(?:[eE][-+]?|[\da-fA-F.])+)\w?/y;
const SYMBOL = /\.\.\.?|[=~<>]=|<<|>>|\/\/|::|[^]/y;
const SYMBOL_OF_51 = /\.\.\.?|[=~<>]=|[^]/y;
const LONG_BRACKET = /\[=*\[/y;
const BROKEN_LONG_BRACKET = /\[=+/y;
const REST_OF_LINE = /[^\n\r]*/y;
const LINE_BREAKS = /\n\r?|\r\n?/g;
const CODED_ESCAPE = /\d{1,3}|x[\da-fA-F]{2}|u\{[\da-fA-F]+\}|z[ \t-\r]+/y;
const DECIMAL_ESCAPE = /\d{1,3}/y;
const HEX_DIGIT = /[\da-fA-F]/y;
const WHITE_SPACE = /[ \t-\r]*/y;
const END_OF_SOURCE = "<eof>";

export class Scanner {
  line = 1;
  offset = 0;
  private readonly isModern: boolean;
  private readonly isStrict51: boolean;
  private readonly numeral: RegExp;

  constructor(
    private readonly source: string,
    private readonly chunkName: string,
    private readonly version: LuaVersion = currentVersion(),
  ) {
    this.isModern = version.number >= 503;
    this.isStrict51 = version.name === "5.1";
    if (this.isModern) this.numeral = version.number === 503 ? NUMERAL_OF_53 : NUMERAL_OF_54;
    else this.numeral = this.isStrict51 ? NUMERAL_OF_51 : NUMERAL;
  }

  /** Lua's syntax error, at the line that has been reached. */
  error(message: string, near?: string): LuaError {
    const name = this.isModern
      ? shortNameOf(this.chunkName, this.version)
      : shortenChunkName(this.chunkName, CHUNK_NAME_SIZE);
    if (near === undefined) return new LuaError(`${name}:${this.line}: ${message}`);
    // C's messages end at a NUL byte.
    const quoted = this.isModern && near === END_OF_SOURCE ? near : `'${near.split("\0", 1)[0]}'`;
    return new LuaError(`${name}:${this.line}: ${message} near ${quoted}`);
  }

  next(): Token {
    this.skipBlanks();
    const { source, offset } = this;
    if (offset >= source.length) return fixedToken(END_OF_SOURCE);
    const code = source.charCodeAt(offset);
    if (isLetter(code)) return this.word();
    const symbol = LONE_SYMBOLS[code] ?? symbolBefore(code, this.codeAt(offset + 1));
    if (symbol !== undefined) {
      this.offset++;
      return symbol;
    }
    if (code === Char.Quote || code === Char.Apostrophe) return this.shortString(source[offset]!);
    if (isDigit(code === Char.Dot ? this.codeAt(offset + 1) : code)) return this.number();
    return this.otherToken();
  }

  /** -1 at the end. One `charCodeAt` beyond it would make V8 use slower code from then on. */
  private codeAt(offset: number): number {
    return offset < this.source.length ? this.source.charCodeAt(offset) : -1;
  }

  private word(): Token {
    const { source, offset: start } = this;
    let hash = 0;
    for (let code; isLetter(code = this.codeAt(this.offset)) || isDigit(code); this.offset++) {
      hash = (hash * 31 + code) & (RECENT_WORDS - 1);
    }
    const recent = recentWords[hash];
    const length = this.offset - start;
    if (recent?.text.length === length && source.startsWith(recent.text, start)) return recent;
    const name = source.slice(start, this.offset);
    const token = KEYWORDS.get(name) ?? { kind: "<name>", value: name, text: name };
    if (name === "goto") return this.gotoIsKeyword() ? fixedToken(name, name) : token;
    if (length <= MAX_COPIED_SLICE) recentWords[hash] = token;
    return token;
  }

  /** A short decimal numeral is the quotient of two exact doubles, and so is rounded as in C. */
  private number(): Token {
    const start = this.offset;
    let end = start;
    let digits = 0;
    let scale = 0;
    for (let code; isDigit(code = this.codeAt(end)) || (code === Char.Dot && scale === 0); end++) {
      if (code === Char.Dot) scale = 1;
      else {
        digits = digits * 10 + (code - Char.Zero);
        scale *= 10;
      }
    }
    const following = this.codeAt(end);
    if (end - start > MAX_EXACT_DIGITS || following === Char.Dot || isLetter(following)) {
      return this.otherNumber();
    }
    const text = this.source.slice(start, this.offset = end);
    if (scale === 0) return { kind: "<number>", value: digits, text };
    const value = this.isModern ? boxIfWhole(digits / scale) : digits / scale;
    return { kind: "<number>", value, text };
  }

  private otherNumber(): Token {
    const text = this.take(this.numeral)!;
    const value = this.isModern ? parseNumeral(text) : parseNumber(text);
    if (value === undefined) throw this.error("malformed number", text);
    return { kind: "<number>", value, text };
  }

  private otherToken(): Token {
    if (this.source[this.offset] === "[") {
      const opener = this.take(LONG_BRACKET);
      if (opener !== undefined) {
        const value = this.longText(opener, "string");
        return { kind: "<string>", value, text: opener + value + opener.replaceAll("[", "]") };
      }
      const broken = this.take(BROKEN_LONG_BRACKET);
      if (broken !== undefined) throw this.error("invalid long string delimiter", broken);
    }
    const kind = this.take(this.isStrict51 ? SYMBOL_OF_51 : SYMBOL)!;
    const code = kind.charCodeAt(0);
    if (code >= 0x20 && code < 0x7f) return fixedToken(kind);
    const before53 = code > 0x7f ? kind : `char(${code})`;
    return { kind, value: undefined, text: this.isModern ? `<\\${code}>` : before53 };
  }

  private take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.offset;
    if (!pattern.test(this.source)) return undefined;
    return this.source.slice(this.offset, this.offset = pattern.lastIndex);
  }

  private skipBlanks(): void {
    for (;;) {
      const code = this.codeAt(this.offset);
      if (code === Char.LineFeed || code === Char.Return) this.takeLineBreak();
      else if (code === Char.Space || (code >= Char.Tab && code < Char.Return)) this.offset++;
      else if (code === Char.Minus && this.codeAt(this.offset + 1) === Char.Minus) {
        this.offset += 2;
        const opener = this.take(LONG_BRACKET);
        if (opener === undefined) this.take(REST_OF_LINE);
        else this.longText(opener, "comment");
      } else return;
    }
  }

  private takeLineBreak(): boolean {
    const code = this.codeAt(this.offset);
    if (code !== Char.LineFeed && code !== Char.Return) return false;
    const partner = code === Char.LineFeed ? Char.Return : Char.LineFeed;
    this.offset += this.codeAt(this.offset + 1) === partner ? 2 : 1;
    this.line++;
    return true;
  }

  /**
   * `goto` is an ordinary name in Lua 5.1. When mixed, it is a keyword if a label follows on its
   * line.
   */
  private gotoIsKeyword(): boolean {
    if (!this.version.isMixed) return this.isModern;
    const { offset, line } = this;
    this.skipBlanks();
    const label = this.line === line ? this.take(NAME) : undefined;
    this.offset = offset;
    this.line = line;
    return label !== undefined && !KEYWORDS.has(label);
  }

  private longText(opener: string, what: string): string {
    const firstLine = this.line;
    this.takeLineBreak();
    const end = this.source.indexOf(opener.replaceAll("[", "]"), this.offset);
    const written = this.source.slice(this.offset, end < 0 ? undefined : end);
    if (this.isStrict51 && opener === "[[" && written.includes(opener)) {
      this.normaliseLines(written.slice(0, written.indexOf(opener)));
      throw this.error("nesting of [[...]] is deprecated", "[");
    }
    const text = this.normaliseLines(written);
    if (end < 0) {
      const start = this.isModern ? ` (starting at line ${firstLine})` : "";
      throw this.error(`unfinished long ${what}${start}`, END_OF_SOURCE);
    }
    this.offset = end + opener.length;
    return text;
  }

  private normaliseLines(text: string): string {
    const normal = text.includes("\r") ? text.replace(LINE_BREAKS, "\n") : text;
    for (let at = normal.indexOf("\n"); at >= 0; at = normal.indexOf("\n", at + 1)) this.line++;
    return normal;
  }

  private plainText(): string {
    const start = this.offset;
    let end = start;
    while (isPlainInString(this.codeAt(end))) end++;
    return this.source.slice(start, this.offset = end);
  }

  private shortString(quote: string): Token {
    let value = "";
    this.offset++;
    for (;;) {
      value += this.plainText();
      const char = this.source[this.offset++];
      if (char === quote) return { kind: "<string>", value, text: quote + value + quote };
      if (char === undefined) throw this.error("unfinished string", END_OF_SOURCE);
      if (char === "\n" || char === "\r") throw this.error("unfinished string", quote + value);
      value += char === "\\" ? this.escape(quote + value) : char;
    }
  }

  /** When mixed, an escape that Lua 5.3 would refuse means what it does in 5.1. */
  private escape(textSoFar: string): string {
    if (this.takeLineBreak()) return "\n";
    if (this.isModern) return this.checkedEscape(textSoFar);
    const coded = this.take(this.isStrict51 ? DECIMAL_ESCAPE : CODED_ESCAPE);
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

  /** From 5.3 on, an error quotes the string up to the first character that is wrong. */
  private checkedEscape(textSoFar: string): string {
    const start = this.offset - 1;
    const refuse = (message: string): never => {
      throw this.error(message, textSoFar + this.source.slice(start, this.offset + 1));
    };
    const decimal = this.take(DECIMAL_ESCAPE);
    if (decimal !== undefined) {
      const code = Number(decimal);
      return code > 0xff ? refuse("decimal escape too large") : String.fromCharCode(code);
    }
    const char = this.source[this.offset];
    if (char === undefined) return "";
    if (!"abfnrtv\\\"'xuz".includes(char)) refuse("invalid escape sequence");
    this.offset++;
    if (char === "u") return utf8Sequence(this.codePoint(refuse));
    if (char === "x") {
      return String.fromCharCode(this.hexDigit(refuse) * 16 + this.hexDigit(refuse));
    }
    if (char !== "z") return ESCAPES[char] ?? char;
    this.normaliseLines(this.take(WHITE_SPACE)!);
    return "";
  }

  private hexDigit(refuse: (message: string) => never): number {
    return parseInt(this.take(HEX_DIGIT) ?? refuse("hexadecimal digit expected"), 16);
  }

  private codePoint(refuse: (message: string) => never): number {
    if (this.source[this.offset] !== "{") refuse("missing '{'");
    this.offset++;
    let code = this.hexDigit(refuse);
    for (; !Number.isNaN(parseInt(this.source[this.offset] ?? "", 16)); this.offset++) {
      code = code * 16 + parseInt(this.source[this.offset]!, 16);
      if (code > (this.version.number === 503 ? 0x10ffff : 0x7fffffff)) {
        refuse("UTF-8 value too large");
      }
    }
    if (this.source[this.offset] !== "}") refuse("missing '}'");
    this.offset++;
    return code;
  }
}

/** The token of a common symbol that could have begun a longer one, if `following` shows it has not. */
function symbolBefore(code: number, following: number): Token | undefined {
  if (code === Char.Dot) return isLetter(following) ? DOT : undefined;
  if (following === Char.Equals) return undefined;
  if (code === Char.Equals) return ASSIGNMENT;
  return code === Char.Bracket && following !== Char.Bracket ? BRACKET : undefined;
}

function isDigit(code: number): boolean {
  return code >= Char.Zero && code <= Char.Nine;
}

function isPlainInString(code: number): boolean {
  if (code > Char.Apostrophe) return code !== Char.Backslash;
  return code >= 0 && code !== Char.Quote && code !== Char.Apostrophe && code !== Char.LineFeed &&
    code !== Char.Return;
}

function isLetter(code: number): boolean {
  const small = code | Char.Space;
  return (small >= Char.SmallA && small <= Char.SmallZ) || code === Char.Underscore;
}
