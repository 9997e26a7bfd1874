/** Hands fengari's parser its tokens, and lets the version's grammar act in between. */
import type { Chunk } from "../../runtime/prototype.ts";
import { SkippedTables } from "../data_syntax.ts";
import { Scanner, type Token } from "../scanner.ts";
import { Grammar51, MixedGrammar, UNKNOWN_TOKEN } from "./grammar_51.ts";
import { Grammar53, Grammar54 } from "./grammar_53.ts";
import { DOUBLES, NumeralList, type Numerals } from "./numerals.ts";
import type { Internal, Parser } from "./parser.ts";

/** How a version of Lua differs from what fengari parses. */
export interface Grammar {
  /** The parser has just taken the token `feed.current`. */
  taken(ls: Internal): void;
  /** The parser is about to see the token `feed.current`. It may be shown another code. */
  offered(ls: Internal, code: number): number;
  finish(): void;
  /** Throws fengari's message as the version words it. */
  refuse(message: string, near: string | undefined): never;
}

const CLOSING_BRACE: Token = { kind: "}", text: "}" };
const NO_BYTES = new Uint8Array();

/** For a name, this is much quicker than `toBytes`. */
function bytesOf(name: string): Uint8Array {
  const bytes = new Uint8Array(name.length);
  for (let at = 0; at < name.length; at++) bytes[at] = name.charCodeAt(at);
  return bytes;
}

export class TokenFeed {
  readonly scanner: Scanner;
  readonly numerals: Numerals;
  /** Tokens that come before the scanner's next one. */
  readonly pending: Token[] = [];
  current: Token = { kind: "", text: "" };
  previous: Token = this.current;
  private readonly grammar: Grammar;
  private readonly skipped: SkippedTables | undefined;
  private readonly strings = new Map<string, Internal>();

  constructor(readonly parser: Parser, readonly chunk: Chunk, skipsData: boolean) {
    const { source, name, version } = chunk;
    this.scanner = new Scanner(source, name, version);
    this.skipped = skipsData ? new SkippedTables(this.scanner) : undefined;
    this.numerals = version.hasIntegers ? new NumeralList() : DOUBLES;
    if (version.number === 501) {
      this.grammar = new (version.isMixed ? MixedGrammar : Grammar51)(this);
    } else this.grammar = new (version.number === 503 ? Grammar53 : Grammar54)(this);
  }

  advance(ls: Internal): void {
    this.grammar.taken(ls);
    if (this.current.kind === "{") this.skipData(ls.fs);
    this.previous = this.current;
    this.skip();
    ls.lastline = ls.linenumber;
    ls.t.token = this.grammar.offered(ls, this.codeOf(this.current.kind));
    ls.linenumber = this.scanner.line;
    const { kind, value } = this.current;
    if (typeof value === "string") ls.t.seminfo.ts = this.intern(value, kind === "<name>");
    else if (value !== undefined) ls.t.seminfo.r = this.numerals.encode(value);
  }

  /** Moves to the next token without telling the parser. */
  skip(): Token {
    return this.current = this.pending.shift() ?? this.scanner.next();
  }

  peek(ls: Internal): number {
    this.pending[0] ??= this.scanner.next();
    ls.linenumber = this.scanner.line;
    return this.codeOf(this.pending[0].kind);
  }

  hasEnded(): boolean {
    return this.current.kind === "<eof>";
  }

  finish(): void {
    this.grammar.finish();
  }

  fail(ls: Internal, message: string): never {
    return this.grammar.refuse(message, ls.t.token === 0 ? undefined : this.current.text);
  }

  codeOf(kind: string): number {
    if (kind.length > 1) return this.parser.tokenCodes.get(kind)!;
    return kind.charCodeAt(0) || UNKNOWN_TOKEN;
  }

  /** Whether the expression in the parser's hand is of this kind of `lparser.h`. */
  holds(kind: "VLOCAL" | "VUPVAL" | "VCALL" | "VVARARG"): boolean {
    return this.parser.expression?.k === this.parser.fengari.lparser.expkind[kind];
  }

  /** Shows the parser `{}` for a constructor of pure data, which is read several times quicker. */
  private skipData(fs: Internal): void {
    // The parser has just written the instruction NEWTABLE.
    if (fs.prev !== null || !this.skipped?.skip(fs.pc - 1)) return;
    fs.f.dataTables = this.skipped;
    this.pending.push(CLOSING_BRACE);
  }

  /** The parser compares names by their bytes, and everything else by its hash. */
  private intern(text: string, isName: boolean): Internal {
    let interned = this.strings.get(text);
    if (interned === undefined) {
      interned = new this.parser.fengari.lstring.TString(null, NO_BYTES);
      interned.hash = `|#${this.strings.size}`;
      interned.text = text;
      this.strings.set(text, interned);
    }
    if (isName && interned.realstring === NO_BYTES) {
      const isOrdinaryName = text === "_ENV" && this.chunk.version.name === "5.1";
      interned.realstring = bytesOf(isOrdinaryName ? "(not _ENV)" : text);
    }
    return interned;
  }
}
