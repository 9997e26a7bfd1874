/** The notation of the `re` module, read into patterns. */
import {
  index,
  isTruthy,
  LuaError,
  type LuaFunction,
  runtimeError,
  type Value,
} from "../../lua/mod.ts";
import * as build from "../lpeg/build.ts";
import { ALL_BYTES, CLASSES, rangesOf } from "../lpeg/charset.ts";
import { grammar } from "../lpeg/grammar.ts";
import { capturedBy, checkTree, replaced } from "../lpeg/pattern.ts";
import type { Capture, Tree } from "../lpeg/tree.ts";

/** Building waits until all the text is read, so that a syntax error is the first to be told. */
type Builder = (inGrammar: boolean) => Tree;

const SPACE = /(?:[ \t-\r]+|--[^\n]*)*/y;
const NAME = /[A-Za-z_]\w*/y;
const NUMBER = /\d+/y;
const SIGNED_NUMBER = /[-+]\d+/y;
const STRING = /'[^']*'|"[^"]*"/y;
const RANGE = /[^]-[^\]]/y;
const ANY = /[^]/y;
const GROUP_NAME = /[A-Za-z_]\w*:/y;
const BRACKETED_NAME = /<[A-Za-z_]\w*>/y;
const SEQUENCE_END = /(?=[/)}]|[:~|]\}|$)/y;
const EXCERPT_LENGTH = 21;

const REPEATS = [["+", 1], ["*", 0], ["?", -1]] as const;
const HANDLERS = [["=>", "match time"], ["~>", "fold"]] as const;
const ENCLOSURES = [["{~", "~}", "substitution"], ["{|", "|}", "table"], [
  "{",
  "}",
  "simple",
]] as const;
const CLASS_LETTERS: ReadonlyMap<string, string> = new Map(Object.entries({
  a: "alpha",
  c: "cntrl",
  d: "digit",
  g: "graph",
  l: "lower",
  p: "punct",
  s: "space",
  u: "upper",
  w: "alnum",
  x: "xdigit",
}));

/** `%nl`, `%alpha`, `%a`, or its complement `%A`. */
function predefined(name: string): Tree {
  if (name === "nl") return build.literal("\n");
  const full = CLASS_LETTERS.get(name.toLowerCase()) ?? name;
  if (!Object.hasOwn(CLASSES, full)) throw runtimeError(`name '${name}' undefined`);
  const set = rangesOf(CLASSES[full]!);
  return build.oneOf(name === name.toLowerCase() ? set : ALL_BYTES & ~set);
}

const matchAgain: LuaFunction = (subject, position, text) =>
  typeof text === "string" && (subject as string).startsWith(text, position as number - 1) &&
  position as number + text.length;

function capturing(capture: Capture, body: Builder | undefined): Builder | undefined {
  return body && ((inGrammar) => build.captured(capture, body(inGrammar)));
}

function combined(parts: Builder[], combine: (a: Tree, b: Tree) => Tree): Builder {
  return (inGrammar) => parts.map((part) => part(inGrammar)).reduce((a, b) => combine(a, b));
}

class Parser {
  private at = 0;

  constructor(private readonly source: string, private readonly definitions: Value) {}

  pattern(): Tree {
    const builder = this.expression();
    if (this.at < this.source.length) throw this.syntaxError();
    return builder(false);
  }

  private syntaxError(): LuaError {
    const rest = this.source.slice(this.at);
    const excerpt = rest.length < EXCERPT_LENGTH ? rest : `${rest.slice(0, EXCERPT_LENGTH)}...`;
    return new LuaError(`pattern error near '${excerpt}'`);
  }

  private accept(token: string): boolean {
    if (!this.source.startsWith(token, this.at)) return false;
    this.at += token.length;
    return true;
  }

  private read(form: RegExp): string | undefined {
    form.lastIndex = this.at;
    const text = form.exec(this.source)?.[0];
    this.at += text?.length ?? 0;
    return text;
  }

  /** Reads what follows `token`, and takes both back if that gives nothing. */
  private after<T>(token: string, read: () => T | undefined): T | undefined {
    const start = this.at;
    const result = this.accept(token) ? read() : undefined;
    if (result === undefined) this.at = start;
    return result;
  }

  /** Reads `name <-`. */
  private ruleHead(): string | undefined {
    return this.after("", () => {
      const name = this.read(NAME);
      this.read(SPACE);
      return this.accept("<-") ? name : undefined;
    });
  }

  private isAtRuleHead(): boolean {
    const start = this.at;
    const found = this.ruleHead() !== undefined;
    this.at = start;
    return found;
  }

  private expression(): Builder {
    this.read(SPACE);
    if (this.isAtRuleHead()) return this.grammar();
    const options = [this.sequence()];
    while (this.accept("/")) options.push(this.sequence());
    return combined(options, build.choice);
  }

  private grammar(): Builder {
    const rules: [name: string, body: Builder][] = [];
    for (let name; (name = this.ruleHead()) !== undefined;) rules.push([name, this.expression()]);
    return () => {
      const trees = new Map<Value, Tree>();
      for (const [name, body] of rules) {
        const tree = body(true);
        if (trees.has(name)) throw runtimeError(`'${name}' already defined as a rule`);
        trees.set(name, tree);
      }
      return grammar(trees, rules[0]![0]);
    };
  }

  private sequence(): Builder {
    const parts: Builder[] = [() => build.SUCCESS];
    for (let part; (part = this.prefixed()) !== undefined;) parts.push(part);
    if (this.read(SEQUENCE_END) === undefined && !this.isAtRuleHead()) throw this.syntaxError();
    return combined(parts, build.sequence);
  }

  private prefixed(): Builder | undefined {
    this.read(SPACE);
    for (const [token, kind] of [["&", "and"], ["!", "not"]] as const) {
      const body = this.after(token, () => this.prefixed());
      if (body !== undefined) return (inGrammar) => build.predicate(kind, body(inGrammar));
    }
    const primary = this.primary();
    if (primary === undefined) return undefined;
    const suffixes: ((body: Tree) => Tree)[] = [];
    for (let suffix; (suffix = this.suffix()) !== undefined;) suffixes.push(suffix);
    return (inGrammar) => suffixes.reduce((tree, suffix) => suffix(tree), primary(inGrammar));
  }

  private suffix(): ((body: Tree) => Tree) | undefined {
    this.read(SPACE);
    for (const [token, count] of REPEATS) {
      if (this.accept(token)) return (body) => build.repetition(body, count);
    }
    const exact = this.after("^", () => this.read(NUMBER));
    if (exact !== undefined) return (body) => build.times(body, Number(exact));
    const bound = this.after("^", () => this.read(SIGNED_NUMBER));
    if (bound !== undefined) return (body) => build.repetition(body, Number(bound));
    for (const [token, kind] of HANDLERS) {
      const handler = this.after(token, () => this.definition());
      if (handler !== undefined) return (body) => capturedBy(kind, body, handler());
    }
    return this.after("->", () => this.replacement());
  }

  private replacement(): ((body: Tree) => Tree) | undefined {
    this.read(SPACE);
    if (this.accept("{}")) return (body) => build.captured({ kind: "table" }, body);
    const template = this.read(STRING);
    if (template !== undefined) return (body) => replaced(body, template.slice(1, -1));
    const selection = this.read(NUMBER);
    if (selection !== undefined) return (body) => replaced(body, Number(selection));
    const value = this.definition();
    return value && ((body) => replaced(body, value()));
  }

  private lookUp(name: string): Value {
    const value = isTruthy(this.definitions) ? index(this.definitions, name) : undefined;
    return isTruthy(value) ? value : undefined;
  }

  /** Reads the name of a value that the caller has supplied. */
  private definition(): (() => Value) | undefined {
    this.read(SPACE);
    const name = this.read(NAME);
    if (name === undefined) return undefined;
    return () => {
      const value = this.lookUp(name);
      if (value === undefined) throw runtimeError(`undefined name: ${name}`);
      return value;
    };
  }

  private closedBy(token: string): Builder | undefined {
    const body = this.expression();
    return this.accept(token) ? body : undefined;
  }

  private primary(): Builder | undefined {
    const text = this.read(STRING);
    if (text !== undefined) return () => build.literal(text.slice(1, -1));
    if (this.accept(".")) return () => build.ANY_BYTE;
    if (this.accept("{}")) return () => build.captured({ kind: "position" });
    return this.after("(", () => this.closedBy(")")) ??
      this.after("[", () => this.characterClass()) ??
      this.after("{:", () => this.group()) ??
      this.named() ?? this.backReference() ?? this.enclosure() ?? this.ruleReference();
  }

  private named(): Builder | undefined {
    const name = this.after("%", () => this.read(NAME));
    if (name === undefined) return undefined;
    return () => {
      const value = this.lookUp(name);
      return value === undefined ? predefined(name) : checkTree(value, 1);
    };
  }

  private characterClass(): Builder | undefined {
    const isComplement = this.accept("^");
    const items: Builder[] = [];
    do {
      const item = this.named() ?? this.range();
      if (item === undefined) return undefined;
      items.push(item);
    } while (!this.accept("]"));
    const union = combined(items, build.choice);
    return isComplement ? () => build.difference(build.ANY_BYTE, union(false)) : union;
  }

  private range(): Builder | undefined {
    const text = this.read(RANGE) ?? this.read(ANY);
    return text === undefined ? undefined : () => build.oneOf(rangesOf(text[0]! + text.at(-1)));
  }

  private group(): Builder | undefined {
    const operand = this.read(GROUP_NAME)?.slice(0, -1);
    return capturing(
      operand === undefined ? { kind: "anonymous group" } : { kind: "named group", operand },
      this.closedBy(":}"),
    );
  }

  private backReference(): Builder | undefined {
    const operand = this.after("=", () => this.read(NAME));
    if (operand === undefined) return undefined;
    return () =>
      capturedBy("match time", build.captured({ kind: "back reference", operand }), matchAgain);
  }

  private enclosure(): Builder | undefined {
    for (const [open, close, kind] of ENCLOSURES) {
      const body = this.after(open, () => this.closedBy(close));
      if (body !== undefined) return capturing({ kind }, body);
    }
    return undefined;
  }

  private ruleReference(): Builder | undefined {
    if (this.isAtRuleHead()) return undefined;
    const name = this.read(NAME) ?? this.read(BRACKETED_NAME)?.slice(1, -1);
    if (name === undefined) return undefined;
    return (inGrammar) => {
      if (!inGrammar) throw runtimeError(`rule '${name}' used outside a grammar`);
      return build.reference(name);
    };
  }
}

/** `definitions` is the table, if any, in which `%name` and `-> name` are looked up. */
export function parseExpression(source: string, definitions: Value): Tree {
  return new Parser(source, definitions).pattern();
}
