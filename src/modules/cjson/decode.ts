/** JSON text to Lua values. Bytes pass through unchecked, and the messages are Lua CJSON's. */
import {
  float,
  type LuaError,
  LuaTable,
  parseNumber,
  runtimeError,
  toNumeric,
  utf8Sequence,
  type Value,
} from "../../lua/mod.ts";
import { TextBuilder } from "../../system/text/text_builder.ts";

export interface DecodeOptions {
  readonly maxDepth: number;
  /** Whether to read all that C's `strtod` does: hexadecimal, `+1`, `01`, `inf` and `nan`. */
  readonly invalidNumbers: boolean;
  readonly null: Value;
  /** Whether a number is read as Lua reads a numeral. Lua CJSON makes a float of every one. */
  readonly keepsIntegers?: boolean;
  /** What each array gets. */
  readonly arrayMetatable?: LuaTable;
  /** Told of each `{}`, which in Lua looks just like `[]`. */
  readonly onEmptyObject?: (table: LuaTable) => void;
}

const END = 0;
const QUOTE = 0x22;
const COMMA = 0x2c;
const MINUS = 0x2d;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
/** Whole numbers up to this many digits add up exactly. */
const EXACT_DIGITS = 15;

const PUNCTUATION: Readonly<Record<number, string>> = {
  [END]: "T_END",
  [COMMA]: "T_COMMA",
  [COLON]: "T_COLON",
  [OPEN_ARRAY]: "T_ARR_BEGIN",
  [CLOSE_ARRAY]: "T_ARR_END",
  [OPEN_OBJECT]: "T_OBJ_BEGIN",
  [CLOSE_OBJECT]: "T_OBJ_END",
};
const ESCAPES: Readonly<Record<string, string>> = {
  '"': '"',
  "\\": "\\",
  "/": "/",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
};
const UNICODE_ESCAPE =
  /\\u(?:([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})|(?![dD][89a-fA-F])([\da-fA-F]{4}))/y;
const DECIMAL = /[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/iy;
const HEX_OR_WORD =
  /[-+]?(?:0x(?:[\da-f]+\.?[\da-f]*|\.[\da-f]+)(?:p[-+]?\d+)?|inf(?:inity)?|nan(?:\(\w*\))?)/iy;
const NUMBER_START = /[-+\d]|inf|nan/iy;
const INVALID_NUMBER_START = /\+|-?(?:0[\dx]|inf|nan)/iy;

function isDigit(code: number): boolean {
  return code >= ZERO && code <= ZERO + 9;
}

export class JsonReader {
  private depth = 0;

  constructor(
    private readonly text: string,
    private readonly options: DecodeOptions,
    public position = 0,
  ) {}

  /** The one value that the text holds. */
  document(): Value {
    if (this.text.length >= 2 && this.text.slice(0, 2).includes("\0")) {
      throw runtimeError("JSON parser does not support UTF-16 or UTF-32");
    }
    const value = this.value();
    if (this.peek() !== END) throw this.unexpected("the end");
    return value;
  }

  /** The next value, whatever follows it. */
  value(): Value {
    const code = this.peek();
    if (code === OPEN_OBJECT) return this.object();
    if (code === OPEN_ARRAY) return this.array();
    return this.scalar(code, "value");
  }

  private codeAt(position: number): number {
    return position < this.text.length ? this.text.charCodeAt(position) : END;
  }

  /** Skips white space, and gives the byte after it. */
  private peek(): number {
    for (;; this.position++) {
      const code = this.codeAt(this.position);
      if (code !== 0x20 && code !== 0x0a && code !== 0x09 && code !== 0x0d) return code;
    }
  }

  private accept(code: number): boolean {
    if (this.peek() !== code) return false;
    this.position++;
    return true;
  }

  private lookingAt(pattern: RegExp): boolean {
    pattern.lastIndex = this.position;
    return pattern.test(this.text);
  }

  private descend(): void {
    this.position++;
    if (++this.depth <= this.options.maxDepth) return;
    throw runtimeError(
      `Found too many nested data structures (${this.depth}) at character ${this.position}`,
    );
  }

  private object(): LuaTable {
    const table = new LuaTable();
    this.descend();
    if (this.accept(CLOSE_OBJECT)) this.options.onEmptyObject?.(table);
    else {
      do {
        if (this.peek() !== QUOTE) throw this.unexpected("object key string");
        const key = this.string("object key string");
        if (!this.accept(COLON)) throw this.unexpected("colon");
        table.set(key, this.value());
      } while (this.accept(COMMA));
      if (!this.accept(CLOSE_OBJECT)) throw this.unexpected("comma or object end");
    }
    this.depth--;
    return table;
  }

  private array(): LuaTable {
    const table = new LuaTable();
    table.metatable = this.options.arrayMetatable;
    this.descend();
    if (!this.accept(CLOSE_ARRAY)) {
      const items: Value[] = [];
      do items.push(this.value()); while (this.accept(COMMA));
      if (!this.accept(CLOSE_ARRAY)) throw this.unexpected("comma or array end");
      table.setList(0, items);
    }
    this.depth--;
    return table;
  }

  private scalar(code: number, expected: string): Value {
    if (code === QUOTE) return this.string(expected);
    if (code === MINUS || isDigit(code)) return this.smallInteger() ?? this.number(expected);
    if (this.acceptWord("true")) return true;
    if (this.acceptWord("false")) return false;
    if (this.acceptWord("null")) return this.options.null;
    if (this.options.invalidNumbers && this.lookingAt(NUMBER_START)) return this.number(expected);
    throw this.failure(expected, PUNCTUATION[code] ?? "invalid token");
  }

  private acceptWord(word: string): boolean {
    if (!this.text.startsWith(word, this.position)) return false;
    this.position += word.length;
    return true;
  }

  /** The commonest kind of number, read without a regular expression. */
  private smallInteger(): Value {
    const start = this.position;
    let end = start;
    let value = 0;
    let code: number;
    while (isDigit(code = this.codeAt(end))) {
      value = value * 10 + code - ZERO;
      end++;
    }
    const digits = end - start;
    const goesOn = code === 0x2e || (code | 0x20) === 0x65 || (code | 0x20) === 0x78; // . e x
    if (goesOn || digits === 0 || digits > EXACT_DIGITS) return undefined;
    if (digits > 1 && this.codeAt(start) === ZERO) return undefined;
    this.position = end;
    return this.options.keepsIntegers ? value : float(value);
  }

  private number(expected: string): Value {
    const isInvalid = this.lookingAt(INVALID_NUMBER_START);
    const form = isInvalid && this.lookingAt(HEX_OR_WORD) ? HEX_OR_WORD : DECIMAL;
    if ((isInvalid && !this.options.invalidNumbers) || !this.lookingAt(form)) {
      throw this.failure(expected, "invalid number");
    }
    const spelling = this.text.slice(this.position, form.lastIndex);
    this.position = form.lastIndex;
    if (form !== DECIMAL) return float(parseNumber(spelling)!);
    return this.options.keepsIntegers ? toNumeric(spelling) : float(Number(spelling));
  }

  private string(expected: string): string {
    let unescaped: TextBuilder | undefined;
    let start = this.position + 1;
    for (let end = start;;) {
      const code = this.codeAt(end);
      if (code !== QUOTE && code !== BACKSLASH && code !== END) {
        end++;
        continue;
      }
      this.position = end;
      if (code === END) throw this.failure(expected, "unexpected end of string");
      if (code === QUOTE) {
        this.position++;
        if (unescaped === undefined) return this.text.slice(start, end);
        unescaped.add(this.text, start, end);
        return unescaped.finish();
      }
      (unescaped ??= new TextBuilder()).add(this.text, start, end);
      unescaped.add(this.escape(expected));
      start = end = this.position;
    }
  }

  private escape(expected: string): string {
    const letter = this.text.charAt(this.position + 1);
    if (letter !== "u") {
      const character = ESCAPES[letter];
      if (character === undefined) throw this.failure(expected, "invalid escape code");
      this.position += 2;
      return character;
    }
    UNICODE_ESCAPE.lastIndex = this.position;
    const found = UNICODE_ESCAPE.exec(this.text);
    if (found === null) throw this.failure(expected, "invalid unicode escape code");
    this.position = UNICODE_ESCAPE.lastIndex;
    const [, high, low, single] = found;
    if (single !== undefined) return utf8Sequence(parseInt(single, 16));
    return utf8Sequence(
      String.fromCharCode(parseInt(high!, 16), parseInt(low!, 16)).codePointAt(0)!,
    );
  }

  /** Names the token that stands here. One that is itself malformed raises its own error. */
  private unexpected(expected: string): LuaError {
    const code = this.peek();
    const start = this.position;
    let found = PUNCTUATION[code];
    if (found === undefined) {
      const value = this.scalar(code, expected);
      found = value === this.options.null ? "T_NULL" : `T_${(typeof value).toUpperCase()}`;
      this.position = start;
    }
    return this.failure(expected, found);
  }

  private failure(expected: string, found: string): LuaError {
    return runtimeError(
      `Expected ${expected} but found ${found} at character ${this.position + 1}`,
    );
  }
}
