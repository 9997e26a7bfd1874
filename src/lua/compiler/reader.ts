/**
 * The one way to ask what Lua text does without running it. It follows the grammar of every version
 * and skips what fits none, so a comment or a string never passes for code.
 */
import { LuaError } from "../errors.ts";
import { type LuaVersion, VERSIONS } from "../version.ts";
import { Scanner, type Token } from "./scanner.ts";

/**
 * A condition, an operand of `or` or `not`, and the left operand of `and` are "tested". A name is
 * "defined" by a `function` statement, and "declared" as a local or a parameter.
 */
export type Use = "read" | "tested" | "called" | "assigned" | "defined" | "declared" | "operator";

export interface Place {
  readonly isInFunction: boolean;
  /** Whether it is in an `if` or a loop, or after `and` or `or`, and so may not run. */
  readonly isConditional: boolean;
  readonly isInLoop: boolean;
  /** Whether it is among the arguments of `pcall` or one of its like. */
  readonly isProtected: boolean;
}

/** One use of a variable, of a field or of an operator. */
export interface Mention extends Place {
  /**
   * Such as `io.stdout.write`, with dots only and without a leading `_G.`. A `?` stands for a computed key, as in
   * `t.?`, and for a table that has no name, as in `?.field`.
   */
  readonly path: string;
  /** The first and the last part of `path`. */
  readonly root: string;
  readonly name: string;
  /** Whether `root` is a local variable. */
  readonly isLocal: boolean;
  readonly line: number;
  use: Use;
  /** Those of its call. `pcall(f, x)` counts as a call of `f` too. */
  arguments: readonly Expression[];
  /** For a variable that is declared or assigned, what it is given. */
  value?: Expression;
  /** The kind of the token on the other side of an `==` or a `~=`, such as `true`. */
  comparedWith?: string;
}

/** A literal string, a name or its call, or else nothing. */
export type Expression = string | Mention | undefined;

export interface Reading {
  readonly mentions: Mention[];
  readonly strings: string[];
  /** The first value of each `return` outside a function, unless that is nil. */
  readonly returned: Expression[];
  /** Whether one of those is plainly a function. */
  returnsFunction: boolean;
  /** False if a malformed token, or nesting that no Lua accepts, ended the reading early. */
  isComplete: boolean;
}

const MAX_NESTING = 400;
const PROTECTORS = new Set(["pcall", "xpcall", "copcall", "coxpcall"]);
const BLOCK_ENDS = new Set(["end", "else", "elseif", "until", "<eof>"]);
const UNARY = new Set(["not", "-", "#", "~"]);
const BINARY = new Set("and or + - * / // % ^ .. == ~= < <= > >= & | ~ << >>".split(" "));
const CONSTANTS = new Set(["<number>", "nil", "true", "false", "..."]);

function mark(expression: Expression, use: Use): void {
  if (typeof expression === "object" && expression.use === "read") expression.use = use;
}

function give(targets: readonly Expression[], values: readonly Expression[]): void {
  targets.forEach((target, i) => {
    if (typeof target === "object") target.value = values[i];
  });
}

class Reader {
  private token: Token = { kind: "", text: "" };
  private following: Token | undefined = undefined;
  private line = 1;
  private place: Place = {
    isInFunction: false,
    isConditional: false,
    isInLoop: false,
    isProtected: false,
  };
  private nesting = 0;
  private readonly locals: string[] = [];
  /** The names that have been given a function. */
  private readonly functions = new Set<string>();

  constructor(private readonly scanner: Scanner, private readonly reading: Reading) {}

  chunk(): void {
    // Each turn after the first skips an `end` or the like that closes nothing.
    while (this.advance().kind !== "<eof>") this.statements();
  }

  /** Gives the token that it leaves. */
  private advance(): Token {
    const { token } = this;
    this.token = this.following ?? this.scanner.next();
    this.following = undefined;
    this.line = this.scanner.line;
    return token;
  }

  private skip(kind: string): boolean {
    if (this.token.kind !== kind) return false;
    this.advance();
    return true;
  }

  private within<T>(change: Partial<Place>, read: () => T): T {
    const { place, locals: { length } } = this;
    if (++this.nesting > MAX_NESTING) throw this.scanner.error("too many syntax levels");
    this.place = { ...place, ...change };
    const result = read();
    this.nesting--;
    this.place = place;
    this.locals.length = length;
    return result;
  }

  private note(written: readonly string[], use: Use, line: number = this.line): Mention {
    const isInGlobals = written[0] === "_G" && (written[1] ?? "?") !== "?";
    const parts = isInGlobals ? written.slice(1) : written;
    const [path, root, name] = [parts.join("."), parts[0]!, parts.at(-1)!];
    const isLocal = !isInGlobals && this.locals.includes(root);
    const mention = { ...this.place, path, root, name, isLocal, line, use, arguments: [] };
    this.reading.mentions.push(mention);
    return mention;
  }

  private declare(names: readonly string[], line: number = this.line): Mention[] {
    this.locals.push(...names);
    return names.map((name) => this.note([name], "declared", line));
  }

  /** A list of names, which in Lua 5.4 may have attributes. */
  private names(): string[] {
    const names = [];
    do {
      if (this.token.kind === "<name>") names.push(this.advance().text);
      if (this.skip("<") && this.skip("<name>")) this.skip(">");
    } while (this.skip(","));
    return names;
  }

  private statements(): void {
    while (!BLOCK_ENDS.has(this.token.kind)) this.statement();
  }

  private block(change: Partial<Place>, locals: readonly string[] = []): void {
    this.within(change, () => {
      this.declare(locals);
      this.statements();
    });
    this.skip("end");
  }

  private statement(): void {
    const { line } = this;
    if (this.token.kind === "<name>" || this.token.kind === "(") {
      const targets = this.list(() => this.suffixed());
      if (!this.skip("=")) return;
      for (const target of targets) mark(target, "assigned");
      this.noteFunction(typeof targets[0] === "object" ? targets[0].path : "");
      return give(targets, this.list());
    }
    switch (this.advance().kind) {
      case "local":
        return this.local(line);
      case "function":
        this.functions.add(this.note(this.functionName(), "defined", line).path);
        return this.functionBody();
      case "return":
        return this.returned();
      case "if":
        return this.branches();
      case "while":
        mark(this.expression(), "tested");
        return this.loop([]);
      case "for": {
        const names = this.names();
        if (this.skip("=") || this.skip("in")) this.list();
        return this.loop(names);
      }
      case "repeat":
        return this.within({ isConditional: true, isInLoop: true }, () => {
          this.statements();
          if (this.skip("until")) mark(this.expression(), "tested");
        });
      case "do":
        return this.block({});
      case "goto":
      case "::":
        return void (this.skip("<name>") && this.skip("::"));
    }
  }

  private local(line: number): void {
    const isFunction = this.skip("function");
    const names = this.names();
    const hasValues = this.skip("=");
    this.noteFunction(names[0]!, isFunction);
    const values = hasValues ? this.list() : [];
    give(this.declare(names, line), values);
    if (isFunction) this.functionBody();
  }

  private noteFunction(name: string, isFunction = false): void {
    if (isFunction || this.token.kind === "function") this.functions.add(name);
  }

  private returned(): void {
    const hasValue = !BLOCK_ENDS.has(this.token.kind) && !["nil", ";"].includes(this.token.kind);
    const isLiteral = this.token.kind === "function";
    const [value] = this.list();
    if (!hasValue || this.place.isInFunction) return;
    this.reading.returned.push(value);
    this.reading.returnsFunction ||= isLiteral ||
      typeof value === "object" && this.functions.has(value.path);
  }

  private branches(): void {
    const branch = (): void => this.within({ isConditional: true }, () => this.statements());
    do {
      mark(this.expression(), "tested");
      this.skip("then");
      branch();
    } while (this.skip("elseif"));
    if (this.skip("else")) branch();
    this.skip("end");
  }

  private loop(names: readonly string[]): void {
    this.skip("do");
    this.block({ isConditional: true, isInLoop: true }, names);
  }

  private functionName(): string[] {
    const parts = [this.advance().text];
    while (this.skip(".") || this.skip(":")) parts.push(this.advance().text);
    return parts;
  }

  private functionBody(): void {
    this.skip("(");
    const parameters = this.names();
    this.skip("...");
    this.skip(")");
    this.block({ isInFunction: true }, parameters);
  }

  private list(read: () => Expression = () => this.expression()): Expression[] {
    const items = [read()];
    while (this.skip(",")) items.push(read());
    return items;
  }

  private expression(): Expression {
    let operand = this.operand();
    let isAlone = true;
    let isConditional = this.place.isConditional;
    for (; BINARY.has(this.token.kind); isAlone = false) {
      const { path: operator } = this.note([this.token.kind], "operator");
      this.advance();
      if (/^[=~]=$/.test(operator) && typeof operand === "object") {
        operand.comparedWith = this.token.kind;
      }
      const isLogical = operator === "and" || operator === "or";
      if (isLogical || this.token.kind === "nil") mark(operand, "tested");
      isConditional ||= isLogical;
      operand = this.within({ isConditional }, () => this.operand());
      if (operator === "or") mark(operand, "tested");
    }
    return isAlone ? operand : undefined;
  }

  private operand(): Expression {
    const { kind } = this.token;
    if (kind === "<name>" || kind === "(") return this.suffixed();
    if (kind === "<string>") return this.string();
    if (kind === "{") this.table();
    else if (this.skip("function")) this.functionBody();
    else if (CONSTANTS.has(kind)) this.advance();
    else if (UNARY.has(kind)) {
      this.advance();
      mark(this.within({}, () => this.operand()), kind === "not" ? "tested" : "read");
    }
    return undefined;
  }

  private string(): string {
    const text = this.advance().value as string;
    this.reading.strings.push(text);
    return text;
  }

  private enclosed(closer: string): Expression {
    const inner = this.within({}, () => this.expression());
    this.skip(closer);
    return inner;
  }

  /** What follows a `[`, as a part of a path. */
  private key(): string {
    const key = this.enclosed("]");
    return typeof key === "string" ? key : "?";
  }

  private table(): void {
    this.advance();
    do {
      let key = this.skip("[") ? this.key() : undefined;
      if (this.token.kind === "<name>" && (this.following ??= this.scanner.next()).kind === "=") {
        key = this.advance().text;
      }
      if (this.skip("=")) this.note(["?", key ?? "?"], "assigned");
      this.within({}, () => this.expression());
    } while (this.skip(",") || this.skip(";"));
    this.skip("}");
  }

  /** A name or a parenthesis, with all the fields and calls that follow it. */
  private suffixed(): Expression {
    let { line } = this;
    let parts = [this.token.kind === "<name>" ? this.advance().text : "?"];
    let last = parts[0] === "?" && this.skip("(") ? this.enclosed(")") : undefined;
    for (;;) {
      const { kind } = this.token;
      const isUnnamed = parts.length === 1 && parts[0] === "?";
      if (isUnnamed) line = this.line;
      if (this.skip(".") || this.skip(":")) parts.push(this.advance().text);
      else if (this.skip("[")) parts.push(this.key());
      else if (kind === "(" || kind === "{" || kind === "<string>") {
        last = this.call(this.note(parts, "called", line));
        parts = ["?"];
      } else return isUnnamed ? last : this.note(parts, "read", line);
    }
  }

  private call(callee: Mention): Mention {
    const protects = PROTECTORS.has(callee.name);
    callee.arguments = this.within({ isProtected: protects || callee.isProtected }, () => {
      if (!this.skip("(")) return [this.operand()];
      const given = this.token.kind === ")" ? [] : this.list();
      this.skip(")");
      return given;
    });
    const [inner, ...others] = callee.arguments;
    if (protects && typeof inner === "object" && inner.use === "read") {
      inner.use = "called";
      inner.arguments = callee.name.includes("xpcall") ? others.slice(1) : others;
    }
    return callee;
  }
}

/** A first line that starts with `#` is skipped. */
export function readLua(source: string, version: LuaVersion = VERSIONS.mixed): Reading {
  const reading: Reading = {
    mentions: [],
    strings: [],
    returned: [],
    returnsFunction: false,
    isComplete: true,
  };
  try {
    new Reader(new Scanner(source.replace(/^#.*/, ""), "=text", version), reading).chunk();
  } catch (thrown) {
    if (!(thrown instanceof LuaError)) throw thrown;
    reading.isComplete = false;
  }
  return reading;
}

/** Whether a mention is of `path` itself, or of something within it. */
export function reaches(mention: Mention, path: string): boolean {
  return mention.path === path || mention.path.startsWith(`${path}.`);
}
