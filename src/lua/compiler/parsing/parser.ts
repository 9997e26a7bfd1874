/** fengari's parser, with our hooks in its private parts. It fails loudly if those have changed. */
import { fromBytes } from "../../../system/bytes.ts";
import { expectUnchanged } from "../../../system/errors.ts";
import type { Chunk, Prototype } from "../../runtime/prototype.ts";
import { toPrototype } from "./conversion.ts";
import { TokenFeed } from "./token_feed.ts";

/** Any of fengari's own objects. As in C, `ls` is the lexer's state and `fs` a function's. */
// deno-lint-ignore no-explicit-any
export type Internal = any;

export type Fengari = Record<
  "lapi" | "lcode" | "llex" | "lobject" | "lparser" | "lstate" | "lstring" | "lzio",
  Internal
>;

/** What we call or replace. */
const FUNCTIONS_USED = {
  lcode: ["luaK_codeABC", "luaK_exp2anyreg", "luaK_getlabel"],
  llex: ["luaX_lookahead", "luaX_next", "luaX_syntaxerror"],
  lobject: ["luaO_arith"],
  lparser: ["expdesc", "luaY_parser"],
} as const;
const NO_BYTES = new Uint8Array();

function expect(holds: boolean, part: string): void {
  expectUnchanged(holds, "fengari", part);
}

export class Parser {
  /** The expression that the parser has most recently worked on. */
  expression: Internal = undefined;
  readonly tokenCodes = new Map<string, number>();
  private feed: TokenFeed | undefined = undefined;
  private readonly state: Internal;

  constructor(readonly fengari: Fengari) {
    const { lapi, llex, lobject, lstate } = fengari;
    expect(lapi.lua_version(null) === 503, "the version of Lua");
    for (const [file, names] of Object.entries(FUNCTIONS_USED)) {
      for (const name of names) {
        expect(typeof fengari[file as keyof Fengari][name] === "function", name);
      }
    }
    this.watchExpressions();
    llex.luaX_tokens.forEach((text: Uint8Array, i: number) =>
      this.tokenCodes.set(fromBytes(text), llex.FIRST_RESERVED + i)
    );
    llex.luaX_next = (ls: Internal) => this.feed!.advance(ls);
    llex.luaX_lookahead = (ls: Internal) => this.feed!.peek(ls);
    llex.luaX_syntaxerror = (ls: Internal, text: Uint8Array) =>
      this.feed!.fail(ls, fromBytes(text));
    lobject.luaO_arith = (_: Internal, operator: number, a: Internal, b: Internal, to: Internal) =>
      to.setfltvalue(this.feed!.numerals.fold(operator, a.value, b.value));
    this.state = lstate.lua_newstate();
  }

  parse(chunk: Chunk, skipsData: boolean): Prototype {
    const { state, fengari: { lparser, lzio } } = this;
    const top = state.top;
    const feed = this.feed = new TokenFeed(this, chunk, skipsData);
    try {
      const [buffer, data] = [new lzio.MBuffer(), new lparser.Dyndata()];
      const main = lparser.luaY_parser(state, null, buffer, data, NO_BYTES, 0);
      expect(feed.hasEnded(), "the parser's use of luaX_next");
      feed.finish();
      return toPrototype(main.p, chunk, feed.numerals);
    } finally {
      state.stack.fill(undefined, top);
      state.top = top;
      state.nCcalls = 0;
      this.feed = this.expression = undefined;
    }
  }

  /**
   * The parser keeps the expression in hand to itself, but sets its kind, `k`, which starts as NaN.
   */
  private watchExpressions(): void {
    const { expdesc } = this.fengari.lparser;
    const notice = (expression: Internal): void => void (this.expression = expression);
    Object.defineProperty(expdesc.prototype, "k", {
      configurable: true,
      get(): number {
        return this.kind;
      },
      set(kind: number): void {
        this.kind = kind;
        if (!Number.isNaN(kind)) notice(this);
      },
    });
    const sample = new expdesc();
    expect(Number.isNaN(sample.kind) && !Object.hasOwn(sample, "k"), "expdesc.k");
    expect(sample.u?.info !== undefined, "expdesc.u");
  }
}
