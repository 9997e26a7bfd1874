/** Reads the expressions of a template, and writes each as Lua over the variable `env`. */
import { formatNumber, type LuaError, parseNumber, runtimeError } from "../../lua/mod.ts";

/** What encloses an expression after `$`. */
export interface Delimiters {
  readonly open: string;
  readonly close: string;
}

const LETTER = "A-Za-z_\\x7f-\\xff";
const WORD = `[${LETTER}0-9]`;
const sticky = (source: string): RegExp => new RegExp(source, "y");

const SPACE = /[ \t\n\r\f]*/y;
const NAME = sticky(`[${LETTER}]${WORD}*`);
const PATH = sticky(`\\$${WORD}+(?:\\|${WORD}+)*`);
const NUMBER = sticky(`(?=\\.?\\d)[.\\d]+(?:[eE][+-]?)?${WORD}*`);
const STRING = /"(?:\\[^]|[^"\\\n\r\f])*"|'(?:\\[^]|[^'\\\n\r\f])*'/y;
const CONSTANT = sticky(`(?:true|false|nil)(?!${WORD})`);
const UNARY = sticky(`[-#]|not(?!${WORD})`);
const BINARY = sticky(`[-+*/^%]|\\.\\.|[<>]=?|[=~]=|(?:and|or)(?!${WORD})`);
const NAMED_KEY = sticky(`[${LETTER}]${WORD}*[ \\t\\n\\r\\f]*=(?!=)`);
const OPENING_KEY = /\[(?![[=])/y;
const FIELD = sticky(`\\.[${LETTER}]${WORD}*`);
const METHOD = sticky(`:[${LETTER}]${WORD}*[ \\t\\n\\r\\f]*`);
export const LONG_BRACKET = /\[=*\[/y;

/** Gives the Lua for what it has read, or nothing if that is not there. */
type Rule = () => string | undefined;
type Step = Rule | RegExp | string;

function quote(text: string): string {
  return `"${
    text.replace(/["\\\r\n\0]/g, (c) => `\\${String(c.charCodeAt(0)).padStart(3, "0")}`)
  }"`;
}

function subscript(word: string): string {
  const number = /^\d/.test(word) ? parseNumber(word) : undefined;
  return number === undefined ? `['${word}']` : `[${formatNumber(number)}]`;
}

export class ExpressionReader {
  position = 0;
  /** Where the `[[` at a position is closed. Without this, unclosed ones take exponential time. */
  private readonly nestedEnds = new Map<number, number | undefined>();
  private counted = { position: 0, lines: 0 };

  constructor(
    readonly text: string,
    readonly delimiters: Delimiters,
    readonly name: string,
    private readonly firstLine: number,
  ) {}

  line(): number {
    if (this.counted.position > this.position) this.counted = { position: 0, lines: 0 };
    const { counted, text } = this;
    for (; counted.position < this.position; counted.position++) {
      if (text[counted.position] === "\n") counted.lines++;
    }
    return this.firstLine + counted.lines;
  }

  syntaxError(): LuaError {
    const column = this.position - this.text.slice(0, this.position).lastIndexOf("\n");
    return runtimeError(`syntax error in ${this.name} at line ${this.line()} position ${column}`);
  }

  /** Reads all of `steps` in turn, or else nothing. */
  read(...steps: Step[]): string | undefined {
    const start = this.position;
    let lua = "";
    for (const step of steps) {
      const piece = typeof step === "function" ? step() : this.token(step);
      if (piece === undefined) return void (this.position = start);
      lua += piece;
    }
    return lua;
  }

  /** `$name`, `$a|b|1` or `$(expression)`. */
  readonly selector: Rule = () => {
    const { open, close } = this.delimiters;
    const enclosed = this.read(`$${open}`, SPACE, this.expression, SPACE, close);
    if (enclosed !== undefined) return enclosed.slice(1 + open.length, -close.length).trim();
    const path = this.read(PATH);
    return path && `env${path.slice(1).split("|").map(subscript).join("")}`;
  };

  readonly table: Rule = () =>
    this.read("{", SPACE, "}") ??
      this.read("{", SPACE, this.listOf(this.entry, /,(?![ \t\n\r\f]*\})/y), /(,\s*)?\}/y);

  /** The contents of `[[...]]`, which nests, or of `[=[...]=]`. */
  readonly longString: Rule = () => {
    const start = this.position;
    const opener = this.read(LONG_BRACKET);
    if (opener === undefined) return undefined;
    const end = opener === "[["
      ? this.nestedEnd(start)
      : this.text.indexOf(opener.replaceAll("[", "]"), this.position);
    if (end === undefined || end < 0) return void (this.position = start);
    this.position = end + opener.length;
    return this.text.slice(start + opener.length, end);
  };

  private token(expected: RegExp | string): string | undefined {
    let found: string | undefined;
    if (typeof expected === "string") {
      if (this.text.startsWith(expected, this.position)) found = expected;
    } else {
      expected.lastIndex = this.position;
      found = expected.exec(this.text)?.[0];
    }
    this.position += found?.length ?? 0;
    return found;
  }

  private nestedEnd(start: number): number | undefined {
    const { text, nestedEnds } = this;
    for (let at = start + 2; !nestedEnds.has(start); at++) {
      if (at >= text.length) nestedEnds.set(start, undefined);
      else if (text.startsWith("]]", at)) nestedEnds.set(start, at);
      else if (text.startsWith("[[", at)) at = (this.nestedEnd(at) ?? at - 1) + 1;
    }
    return nestedEnds.get(start);
  }

  private repeated(rule: Rule): string {
    let lua = "";
    for (let piece; (piece = rule()) !== undefined;) lua += piece;
    return lua;
  }

  private listOf(item: Rule, comma: Step): Rule {
    const more = (): string => this.repeated(() => this.read(SPACE, comma, SPACE, item));
    return () => this.read(item, more, SPACE);
  }

  /** A keyword needs a space after it, since `$a` may follow directly and becomes `env['a']`. */
  private operator(pattern: RegExp): Rule {
    return () => this.read(pattern)?.replace(/^\w+$/, " $& ");
  }

  private readonly entry: Rule = () =>
    this.read(NAMED_KEY, SPACE, this.expression) ??
      this.read(OPENING_KEY, SPACE, this.expression, /\s*\]\s*=\s*/y, this.expression) ??
      this.expression();

  private readonly expression: Rule = () =>
    this.read(
      this.operand,
      () => this.repeated(() => this.read(SPACE, this.operator(BINARY), SPACE, this.operand)),
    );

  private readonly operand: Rule = () => {
    const lua = this.table() ?? this.read(STRING) ?? this.quotedLongString() ??
      this.read(NUMBER) ?? this.read(CONSTANT) ??
      this.read(this.operator(UNARY), SPACE, this.expression) ??
      this.read(this.variable, () => this.repeated(this.suffix));
    if (lua === undefined && this.position < this.text.length) throw this.syntaxError();
    return lua;
  };

  private quotedLongString(): string | undefined {
    const contents = this.longString();
    return contents === undefined ? undefined : quote(contents);
  }

  private readonly variable: Rule = () =>
    this.selector() ?? this.read(NAME)?.replace(/.+/, "env['$&']") ??
      this.read("(", SPACE, this.expression, SPACE, ")");

  private readonly callArguments: Rule = () =>
    this.read("(", SPACE, ")") ?? this.read("(", SPACE, this.listOf(this.expression, ","), ")");

  private readonly suffix: Rule = () =>
    this.read(SPACE, this.table) ?? this.read(FIELD) ?? this.read(METHOD, this.callArguments) ??
      this.read("[", SPACE, this.expression, SPACE, "]") ?? this.callArguments() ??
      this.read(STRING);
}
