/**
 * The boundary to fengari, whose parser and code generator turn tokens into bytecode. No other
 * file touches it. It is a Lua 5.3 with 32-bit integers, so it is mended here, from outside:
 *
 * 1. Tokens come from our scanner. fengari's reads `0xFFFFFFFF` as -1, and refuses 5.1's unknown
 *    escapes and `goto` as a name.
 * 2. Strings get an exact hash. By fengari's, `"\r\n"` and `"\218"` are one constant.
 * 3. Only `+ - * /` and negation are folded. The other operators would be folded in 32 bits.
 * 4. Vararg functions declare 5.0's `arg`.
 * 5. In `t[f()]` and `t.x = f()`, an upvalue `t` is read before the call, as in 5.1.
 * 6. Calls and operators that span lines get 5.1's line, and syntax errors get 5.1's wording.
 *
 * These reach into fengari's internals, which is why its version is pinned exactly.
 */
// deno-lint-ignore-file no-explicit-any
// The first import settles the order in which fengari's circular modules load. It needs a name,
// and a use below, or `deno bundle` drops it.
import lapi from "npm:fengari@0.1.5/src/lapi.js";
import lcode from "npm:fengari@0.1.5/src/lcode.js";
import llex from "npm:fengari@0.1.5/src/llex.js";
import lobject from "npm:fengari@0.1.5/src/lobject.js";
import lparser from "npm:fengari@0.1.5/src/lparser.js";
import lstate from "npm:fengari@0.1.5/src/lstate.js";
import lstring from "npm:fengari@0.1.5/src/lstring.js";
import lzio from "npm:fengari@0.1.5/src/lzio.js";
import { fromBytes, toBytes } from "../../system/bytes.ts";
import { type Chunk, type Local, Op, type Prototype, type Upvalue } from "./prototype.ts";
import { Scanner, type Token } from "./scanner.ts";

if (lapi.lua_version(null) !== 503) throw new Error("Moongate needs fengari's Lua 5.3 compiler");

const TOKEN_CODES = new Map<string, number>(
  llex.luaX_tokens.map((text: Uint8Array, i: number) => [fromBytes(text), llex.FIRST_RESERVED + i]),
);
const NO_BYTES = new Uint8Array();
const DECLARE_ARG: readonly Token[] = [
  { kind: "local", text: "local" },
  { kind: "<name>", value: "arg", text: "arg" },
  { kind: ";", text: ";" },
];
const REWORDINGS: readonly [RegExp, string][] = [
  [/^<eof> expected|^<name> expected/, "'$&"],
  [/^('<\w+>) expected/, "$1' expected"],
  [/^too many (.*) \(limit is (\d+)\) in (.*)/, "$3 has more than $2 $1"],
  [/^.* JS levels$/, "chunk has too many syntax levels"],
  [/^function or expression needs too many registers/, "function or expression too complex"],
  [/^<break> at line \d+ not inside a loop/, "no loop to break"],
];

/** Hands fengari's parser its tokens, and corrects the code that it emits in between. */
class TokenFeed {
  private readonly scanner: Scanner;
  private readonly mentionsArg: boolean;
  private readonly strings = new Map<string, any>();
  private readonly pending: Token[] = [];
  private readonly openingLines: number[] = [];
  private current: Token = { kind: "", text: "" };
  private previous = this.current;
  private argumentsLine = 1;
  private inVarargParameters = false;
  private mainFunction: any;

  constructor(chunk: Chunk) {
    this.scanner = new Scanner(chunk.source, chunk.name);
    this.mentionsArg = /\barg\b/.test(chunk.source);
  }

  advance(ls: any): void {
    this.mainFunction ??= ls.fs;
    this.correctLines(ls.fs);
    this.consume(ls, this.current.kind);
    this.previous = this.current;
    this.current = this.pending.shift() ?? this.scanner.next();
    ls.lastline = ls.linenumber;
    ls.linenumber = this.scanner.line;
    ls.t.token = tokenCode(this.current);
    const { kind, value } = this.current;
    if (typeof value === "number") ls.t.seminfo.r = value;
    else if (value !== undefined) ls.t.seminfo.ts = this.intern(value, kind === "<name>");
  }

  peek(ls: any): number {
    this.pending[0] ??= this.scanner.next();
    ls.linenumber = this.scanner.line;
    return tokenCode(this.pending[0]);
  }

  finish(): void {
    this.correctLines(this.mainFunction);
  }

  fail(ls: any, original: string): never {
    let message = REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), original);
    if (message === "syntax error") message = this.rewordBadStatement();
    const quotesToken = ls.t.token !== 0 && !/ has (more than|too many)/.test(message);
    throw this.scanner.error(message, quotesToken ? this.current.text : undefined);
  }

  /** Lua 5.3 has one message for an expression that is no statement, and 5.1 has three. */
  private rewordBadStatement(): string {
    if (this.previous.kind === "<name>" || this.previous.kind === "]") return "'=' expected";
    const isCall = latestExpression?.k === lparser.expkind.VCALL;
    return isCall ? "unexpected symbol" : "syntax error";
  }

  private consume(ls: any, kind: string): void {
    if (kind === "(" || kind === "{") this.openingLines.push(ls.linenumber);
    else if (kind === ")" || kind === "}") this.argumentsLine = this.openingLines.pop()!;
    else if (kind === "<string>") this.argumentsLine = ls.linenumber;

    if (kind === ")" && this.inVarargParameters && this.mentionsArg) {
      this.pending.push(...DECLARE_ARG);
      ls.fs.f.declaresArg = true;
    }
    // The instruction that declares `arg` must not be merged with a following `x = nil`.
    if (this.current === DECLARE_ARG.at(-1)) lcode.luaK_getlabel(ls.fs);
    this.inVarargParameters = kind === "..." && !ls.fs.f.is_vararg;

    const indexesName = (kind === "." || kind === "[") && this.previous.kind === "<name>";
    if (indexesName && latestExpression?.k === lparser.expkind.VUPVAL) {
      lcode.luaK_exp2anyreg(ls.fs, latestExpression);
    }
  }

  private correctLines(fs: any): void {
    for (let pc = fs.corrected ?? 0; pc < fs.pc; pc++) {
      const opcode: Op = fs.f.code[pc].opcode;
      if (opcode === Op.CALL || opcode === Op.TAILCALL) fs.f.lineinfo[pc] = this.argumentsLine;
      else if (opcode >= Op.ADD && opcode <= Op.CONCAT) fs.f.lineinfo[pc] = fs.ls.lastline;
    }
    fs.corrected = fs.pc;
  }

  /** The parser compares names by their bytes, and everything else by its hash. */
  private intern(text: string, isName: boolean): any {
    let interned = this.strings.get(text);
    if (interned === undefined) {
      interned = new lstring.TString(null, NO_BYTES);
      interned.hash = `|#${this.strings.size}`;
      interned.text = text;
      this.strings.set(text, interned);
    }
    if (isName && interned.realstring === NO_BYTES) interned.realstring = toBytes(text);
    return interned;
  }
}

function tokenCode({ kind }: Token): number {
  // A NUL byte must not pass for the 0 that the parser uses to mean "no token".
  return kind.length === 1 ? kind.charCodeAt(0) || 1 : TOKEN_CODES.get(kind)!;
}

let feed: TokenFeed | undefined;
let latestExpression: any;

const lexer: any = llex;
lexer.luaX_next = (ls: any) => feed!.advance(ls);
lexer.luaX_lookahead = (ls: any) => feed!.peek(ls);
lexer.luaX_syntaxerror = (ls: any, message: Uint8Array) => feed!.fail(ls, fromBytes(message));

// `lua.h`'s codes for + - * / and negation. The code generator discards a result of NaN.
const FOLDED_OPERATORS = [0, 1, 2, 5, 12];
const foldInFengari = lobject.luaO_arith;
(lobject as any).luaO_arith = (L: any, operator: number, a: any, b: any, result: any) => {
  if (FOLDED_OPERATORS.includes(operator)) foldInFengari(L, operator, a, b, result);
  else result.setfltvalue(NaN);
};

// The parser keeps the expression in hand to itself, but sets its kind, `k`, which starts as NaN.
Object.defineProperty(lparser.expdesc.prototype, "k", {
  get(): number {
    return this.kind;
  },
  set(kind: number): void {
    this.kind = kind;
    if (!Number.isNaN(kind)) latestExpression = this;
  },
});

let parserState: any;

/** Compiles a chunk's main function. A syntax error is thrown as a `LuaError`. */
export function compile(chunk: Chunk): Prototype {
  const L = parserState ??= lstate.lua_newstate();
  const top = L.top;
  feed = new TokenFeed(chunk);
  try {
    const main = lparser.luaY_parser(
      L,
      null,
      new lzio.MBuffer(),
      new lparser.Dyndata(),
      NO_BYTES,
      0,
    );
    feed.finish();
    return adopt(main.p, chunk, [], undefined);
  } finally {
    L.stack.fill(undefined, top);
    L.top = top;
    L.nCcalls = 0;
    feed = latestExpression = undefined;
  }
}

function textOf(string: any): string {
  return string.text ?? fromBytes(string.getstr());
}

function adopt(f: any, chunk: Chunk, path: number[], outer: Upvalue[] | undefined): Prototype {
  const upvalues: Upvalue[] = f.upvalues.map(({ name, instack, idx }: any): Upvalue => {
    const isEnvironment = outer === undefined || (!instack && outer[idx]!.origin === "environment");
    const origin = isEnvironment ? "environment" : instack ? "register" : "upvalue";
    return { name: textOf(name), origin, index: idx };
  });
  const uses = (op: Op): boolean => f.code.some(({ opcode }: any) => opcode === op);
  return {
    chunk,
    path,
    code: f.code,
    lines: f.lineinfo,
    constants: f.k.map((k: any) => k.ttisstring() ? textOf(k.value) : k.value ?? undefined),
    children: f.p.map((child: any, i: number) => adopt(child, chunk, [...path, i], upvalues)),
    locals: placeLocals(f.locvars),
    upvalues,
    parameterCount: f.numparams,
    registerCount: f.maxstacksize,
    isVararg: Boolean(f.is_vararg),
    fillsArg: f.declaresArg === true && !uses(Op.VARARG),
    makesCalls: uses(Op.CALL) || uses(Op.TAILCALL) || uses(Op.TFORCALL),
    firstLine: f.linedefined,
    lastLine: f.lastlinedefined,
    plain: undefined,
    resumable: undefined,
  };
}

/** Locals come in order of declaration, and each takes the register above those still in scope. */
function placeLocals(variables: any[]): Local[] {
  const inScope: Local[] = [];
  return variables.map(({ varname, startpc, endpc }) => {
    while (inScope.length > 0 && inScope.at(-1)!.end <= startpc) inScope.pop();
    const local = { name: textOf(varname), register: inScope.length, start: startpc, end: endpc };
    inScope.push(local);
    return local;
  });
}
