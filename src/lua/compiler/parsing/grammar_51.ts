/** What makes fengari's parser follow the mixed dialect, and Lua 5.1 exactly. */
import { Op } from "../../runtime/prototype.ts";
import type { Token } from "../scanner.ts";
import type { Internal } from "./parser.ts";
import type { Grammar, TokenFeed } from "./token_feed.ts";

/** The code of a token that is valid nowhere. The parser uses 0 to mean "no token". */
export const UNKNOWN_TOKEN = 1;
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

/**
 * Vararg functions declare 5.0's `arg`. In `t[f()]` and `t.x = f()`, an upvalue `t` is read before
 * the call. Calls and operators that span lines get 5.1's line, and errors get 5.1's wording.
 */
export class MixedGrammar implements Grammar {
  private readonly mentionsArg: boolean;
  private readonly openingLines: number[] = [];
  private argumentsLine = 1;
  private inVarargParameters = false;
  private mainFunction: Internal;

  constructor(protected readonly feed: TokenFeed) {
    this.mentionsArg = /\barg\b/.test(feed.chunk.source);
  }

  taken(ls: Internal): void {
    const { feed } = this;
    const { current: { kind }, parser } = feed;
    this.mainFunction ??= ls.fs;
    this.correctLines(ls.fs);
    if (kind === "(" || kind === "{") this.openingLines.push(ls.linenumber);
    else if (kind === ")" || kind === "}") this.argumentsLine = this.openingLines.pop()!;
    else if (kind === "<string>") this.argumentsLine = ls.linenumber;

    if (kind === ")" && this.inVarargParameters && this.mentionsArg) {
      feed.pending.push(...DECLARE_ARG);
      ls.fs.f.declaresArg = true;
    }
    // The instruction that declares `arg` must not be merged with a following `x = nil`.
    if (feed.current === DECLARE_ARG.at(-1)) parser.fengari.lcode.luaK_getlabel(ls.fs);
    this.inVarargParameters = kind === "..." && !ls.fs.f.is_vararg;

    const indexesName = (kind === "." || kind === "[") && feed.previous.kind === "<name>";
    if (indexesName && feed.holds("VUPVAL")) {
      parser.fengari.lcode.luaK_exp2anyreg(ls.fs, parser.expression);
    }
  }

  offered(_ls: Internal, code: number): number {
    return code;
  }

  finish(): void {
    this.correctLines(this.mainFunction);
  }

  refuse(original: string, near: string | undefined): never {
    let message = REWORDINGS.reduce((text, [from, to]) => text.replace(from, to), original);
    if (message === "syntax error") message = this.rewordBadStatement();
    throw this.feed.scanner.error(
      message,
      / has (more than|too many)/.test(message) ? undefined : near,
    );
  }

  /** Lua 5.3 has one message for an expression that is no statement, and 5.1 has three. */
  protected rewordBadStatement(): string {
    const { kind } = this.feed.previous;
    if (kind === "<name>" || kind === "]") return "'=' expected";
    return this.feed.holds("VCALL") ? "unexpected symbol" : "syntax error";
  }

  private correctLines(fs: Internal): void {
    for (let pc = fs.corrected ?? 0; pc < fs.pc; pc++) {
      const opcode: Op = fs.f.code[pc].opcode;
      if (opcode === Op.CALL || opcode === Op.TAILCALL) fs.f.lineinfo[pc] = this.argumentsLine;
      else if (opcode >= Op.ADD && opcode <= Op.CONCAT) fs.f.lineinfo[pc] = fs.ls.lastline;
    }
    fs.corrected = fs.pc;
  }
}

const MAX_UPVALUES = 60;
const ENDS_BLOCK = ["end", "else", "elseif", "until", "<eof>"];
const PRECEDES_STATEMENTS = ["", ";", "do", "then", "else", "repeat"];
const ENDS_CALLEE = ["<name>", "<string>", ")", "]", "}"];

/** Refuses what only later versions allow. */
export class Grammar51 extends MixedGrammar {
  private followsBreak = false;

  override taken(ls: Internal): void {
    const { current, previous, scanner } = this.feed;
    const { fs } = ls;
    // Only an unfinished expression holds registers above those of the locals.
    const opensArguments = current.kind === "(" && ENDS_CALLEE.includes(previous.kind) &&
      fs.freereg > fs.nactvar;
    if (opensArguments && ls.linenumber !== ls.lastline) {
      throw scanner.error("ambiguous syntax (function call x new statement)", "(");
    }
    super.taken(ls);
  }

  override offered(ls: Internal, code: number): number {
    const { feed } = this;
    const { current: { kind, text }, previous } = feed;
    this.checkUpvalues(ls.fs);
    if (previous.kind === "break" && !isInLoop(ls.fs.bl)) this.refuse("no loop to break", text);
    const mustEnd = previous.kind === "break" ? kind !== ";" : this.followsBreak;
    this.followsBreak = previous.kind === "break" && kind === ";";
    // The parser then ends the block, and says what it expected in place of this token.
    if (mustEnd && !ENDS_BLOCK.includes(kind)) return feed.codeOf("<eof>");
    const followsParameters = previous.kind === ")" && ls.fs.pc === 0 &&
      ls.L.nCcalls === ls.fs.level;
    if (previous.kind === "(") ls.fs.level ??= ls.fs.prev === null ? -1 : ls.L.nCcalls;
    const isEmptyStatement = kind === ";" &&
      (followsParameters || PRECEDES_STATEMENTS.includes(previous.kind));
    return isEmptyStatement || kind === "&" || kind === "|" || kind === "~" ? UNKNOWN_TOKEN : code;
  }

  private checkUpvalues(innermost: Internal): void {
    for (let fs = innermost; fs !== null; fs = fs.prev) {
      if (fs.nups <= MAX_UPVALUES) continue;
      // Globals are not reached through an upvalue in 5.1. Only names from the source have a `text`.
      if (fs.f.upvalues.filter(({ name }: Internal) => name.text).length <= MAX_UPVALUES) continue;
      const limit = `function at line ${fs.f.linedefined} has more than ${MAX_UPVALUES} upvalues`;
      throw this.feed.scanner.error(limit);
    }
  }
}

function isInLoop(block: Internal): boolean {
  return block !== null && (Boolean(block.isloop) || isInLoop(block.previous));
}
