/** What makes fengari's parser follow Lua 5.3, which is only its wording, and Lua 5.4. */
import { LuaError } from "../../errors.ts";
import { Op } from "../../runtime/prototype.ts";
import { textOf } from "./conversion.ts";
import type { Internal } from "./parser.ts";
import type { Grammar, TokenFeed } from "./token_feed.ts";

export class Grammar53 implements Grammar {
  constructor(protected readonly feed: TokenFeed) {}

  taken(_ls: Internal): void {}

  offered(_ls: Internal, code: number): number {
    return code;
  }

  finish(): void {}

  refuse(message: string, near: string | undefined): never {
    throw this.feed.scanner.error(message.replace(/^too many JS/, "too many C"), near);
  }
}

/** Adds the attributes `<const>` and `<close>`, and the value that a generic `for` closes. */
export class Grammar54 extends Grammar53 {
  /** Whether the parser is among the names of a `local` statement, and one of them is `<close>`. */
  private declaring = false;
  private declaresClosing = false;
  /** The name of the label whose opening `::` has been read, until its closing `::` is. */
  private label: string | undefined;
  /** A constant before a comma, which is being assigned to unless the parser reads it next. */
  private possibleTarget: { expression: Internal; kind: number; name: string } | undefined;

  override taken(ls: Internal): void {
    const { feed, possibleTarget } = this;
    const { current: { kind }, previous, parser: { expression } } = feed;
    this.possibleTarget = undefined;
    if (
      possibleTarget !== undefined && possibleTarget.expression.k === possibleTarget.kind &&
      kind !== "}"
    ) {
      this.refuseAssignment(possibleTarget.name);
    }
    if (kind === "do") this.closeAfterLoop(ls.fs);
    if (previous.kind !== "<name>" || this.declaring) return;
    // At the `(` of `function name(`, the parser has already entered the new function.
    const isDefinition = kind === "(" && ls.fs.prev !== null && ls.fs.opened === undefined;
    if (kind !== "=" && kind !== "," && !isDefinition) return;
    if (!feed.holds("VLOCAL") && !feed.holds("VUPVAL")) return;
    const name = previous.text;
    if (!isConstant(isDefinition ? ls.fs.prev : ls.fs, name)) return;
    if (kind !== ",") this.refuseAssignment(name);
    this.possibleTarget = { expression, kind: expression.k, name };
  }

  override offered(ls: Internal, code: number): number {
    const { feed } = this;
    const { previous, current } = feed;
    if (previous.kind === "(") ls.fs.opened = true;
    if (previous.kind === "::") {
      if (this.label !== undefined) checkLabel(ls, this.label, this);
      this.label = this.label === undefined ? current.text : undefined;
    }
    if (previous.kind === "local") {
      this.declaring = current.kind === "<name>";
      this.declaresClosing = false;
    } else if (this.declaring && previous.kind === "<name>") {
      if (current.kind === "<") this.readAttribute(ls.fs);
      this.declaring = feed.current.kind === ",";
      return feed.codeOf(feed.current.kind);
    }
    return code;
  }

  override refuse(message: string, near: string | undefined): never {
    if (message.startsWith("too many JS levels")) throw new LuaError("C stack overflow");
    return super.refuse(message.replace(/^<break> (at line \d+).*/, "break outside loop $1"), near);
  }

  private refuseAssignment(name: string): never {
    return this.refuse(`attempt to assign to const variable '${name}'`, undefined);
  }

  private readAttribute(fs: Internal): void {
    const { feed } = this;
    const { kind, text } = feed.skip();
    if (kind !== "<name>") this.refuse("<name> expected", text);
    if (feed.skip().kind !== ">") this.refuse("'>' expected", feed.current.text);
    feed.skip();
    if (text !== "const" && text !== "close") this.refuse(`unknown attribute '${text}'`, undefined);
    if (text === "close" && this.declaresClosing) {
      this.refuse("multiple to-be-closed variables in local list", undefined);
    }
    this.declaresClosing ||= text === "close";
    // The parser registers the local next, and later tells it where its scope starts.
    onceSet(fs.f.locvars, fs.nlocvars, (local) => {
      local.isConstant = true;
      const register = fs.ls.dyd.actvar.n - fs.firstlocal;
      if (text === "close") {
        onceSet(local, "startpc", () => this.markClosing(fs, register, register));
      }
    });
  }

  /** At the `do` of a generic `for`, keeps the fourth value that fengari would drop. */
  private closeAfterLoop(fs: Internal): void {
    const latest = activeLocal(fs, fs.nactvar - 1);
    if (latest?.startpc !== fs.pc || textOf(latest.varname) !== "(for control)") return;
    const { feed } = this;
    const fourth = fs.nactvar;
    const { info } = feed.parser.expression.u;
    if (feed.holds("VCALL") || feed.holds("VVARARG")) {
      const last = fs.f.code[info];
      if (last.A <= fourth) last[feed.holds("VCALL") ? "C" : "B"] = fourth - last.A + 2;
    } else if (info < fourth) return;
    this.markClosing(fs, fourth, fourth - 1);
  }

  private markClosing(fs: Internal, register: number, owner: number): void {
    const pc = this.feed.parser.fengari.lcode.luaK_codeABC(fs, Op.MOVE, register, owner, 0);
    fs.f.code[pc].opcode = Op.TBC;
  }
}

/** Lua 5.3 refuses a label if its own block has one of that name, and 5.4 if any such is visible. */
function checkLabel(ls: Internal, name: string, grammar: Grammar): void {
  let outermost = ls.fs.bl;
  while (outermost.previous !== null) outermost = outermost.previous;
  const { arr, n } = ls.dyd.label;
  const same = arr.slice(outermost.firstlabel, n).find((it: Internal) => textOf(it.name) === name);
  if (same) grammar.refuse(`label '${name}' already defined on line ${same.line}`, undefined);
}

function activeLocal(fs: Internal, register: number): Internal {
  return register < 0
    ? undefined
    : fs.f.locvars[fs.ls.dyd.actvar.arr[fs.firstlocal + register].idx];
}

function isConstant(innermost: Internal, name: string): boolean {
  for (let fs = innermost; fs !== null; fs = fs.prev) {
    for (let register = fs.nactvar - 1; register >= 0; register--) {
      const local = activeLocal(fs, register);
      if (textOf(local.varname) === name) return local.isConstant === true;
    }
  }
  return false;
}

/** Calls `listener` when the parser next assigns to `object[key]`. */
function onceSet(
  object: Internal,
  key: string | number,
  listener: (value: Internal) => void,
): void {
  Object.defineProperty(object, key, {
    configurable: true,
    set(value: Internal): void {
      Object.defineProperty(object, key, { value, writable: true, enumerable: true });
      listener(value);
    },
  });
}
