/** Apache's expressions (`ap_expr`), compiled to closures. */
import { compileRegex, type Groups, IGNORE_CASE } from "../patterns.ts";
import { type Facts, variableNamed } from "../variables.ts";
import { BINARY_TESTS, FUNCTIONS, UNARY_TESTS } from "./terms.ts";

/** `groups` are `$0` to `$9`: those of the last pattern with groups that was tried. */
export interface Captures {
  groups: Groups;
}

type Condition = (facts: Facts, captures: Captures) => boolean;
type Text = (facts: Facts, captures: Captures) => string;

const NAME = /[a-z_]\w*/iy;
const OPERATOR = /[=!<>]=|[=<>]|-?[a-z]+\b/iy;
const STRING = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"/sy;
const VARIABLE = /%\{(?:%\{[^}]*\}|[^}])*\}/y;
const INSERTION = new RegExp(String.raw`(\\[0-7]{1,3}|\\.|${VARIABLE.source}|\$\d)`, "s");
const REGEX = /(?:\/((?:\\.|[^/\\])*)\/|m([^\w\s])(.*?)\2)i?/sy;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };

function known<T>(all: Readonly<Record<string, T>>, name: string, what: string): T {
  if (Object.hasOwn(all, name)) return all[name]!;
  throw new SyntaxError(`unknown ${what} '${name}'`);
}

function applied(name: string, argument: Text): Text {
  const apply = known(FUNCTIONS, name.toLowerCase(), "function");
  return (facts, captures) => apply(facts, argument(facts, captures)) ?? "";
}

/** `%{NAME}` or `%{function:argument}` */
function variable(token: string): Text {
  const [name, argument] = token.slice(2, -1).split(/:(.*)/s);
  if (argument !== undefined) return applied(name!, interpolated(argument));
  const valueOf = variableNamed(name!);
  if (valueOf === undefined) throw new SyntaxError(`unknown variable '${name!.toUpperCase()}'`);
  return (facts) => valueOf(facts) ?? "";
}

function joined(parts: readonly Text[]): Text {
  return (facts, captures) => parts.map((part) => part(facts, captures)).join("");
}

function group(digit: string): Text {
  return (_, { groups }) => groups[Number(digit)] ?? "";
}

function interpolated(text: string, escape: (value: string) => string = String): Text {
  return joined(
    text.split(INSERTION).map((part, i): Text => {
      if (i % 2 === 0) return () => part;
      if (part[0] === "$") return group(part[1]!);
      if (part[0] === "%") {
        const valueOf = variable(part);
        return (facts, captures) => escape(valueOf(facts, captures));
      }
      const octal = parseInt(part.slice(1), 8);
      return () => octal >= 0 ? String.fromCharCode(octal & 255) : ESCAPES[part[1]!] ?? part[1]!;
    }),
  );
}

class Parser {
  private position = 0;

  constructor(private readonly source: string) {}

  whole(): Condition {
    const condition = this.either();
    this.expect(/$/y, "the end");
    return condition;
  }

  private take(pattern: RegExp): RegExpExecArray | null {
    while (/\s/.test(this.source[this.position] ?? "")) this.position++;
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.source);
    if (match !== null) this.position = pattern.lastIndex;
    return match;
  }

  private expect(pattern: RegExp, what: string): RegExpExecArray {
    const match = this.take(pattern);
    if (match !== null) return match;
    throw new SyntaxError(`expected ${what} at character ${this.position + 1}`);
  }

  private separated<T>(separator: RegExp, item: () => T): T[] {
    const items = [item()];
    while (this.take(separator)) items.push(item());
    return items;
  }

  private either(): Condition {
    const alternatives = this.separated(
      /\|\||or\b/y,
      () => this.separated(/&&|and\b/y, () => this.one()),
    );
    return (facts, captures) =>
      alternatives.some((all) => all.every((condition) => condition(facts, captures)));
  }

  private one(): Condition {
    if (this.take(/!|not\b/y)) {
      const negated = this.one();
      return (facts, captures) => !negated(facts, captures);
    }
    if (this.take(/\(/y)) {
      const inner = this.either();
      this.expect(/\)/y, "')'");
      return inner;
    }
    const constant = this.take(/(true|false)\b/y)?.[0];
    if (constant !== undefined) return () => constant === "true";
    const unary = this.take(/-[a-z]\b/iy)?.[0];
    if (unary === undefined) return this.comparison(this.word());
    const [test, operand] = [known(UNARY_TESTS, unary, "operator"), this.word()];
    return (facts, captures) => test(facts, operand(facts, captures));
  }

  private comparison(left: Text): Condition {
    const matching = this.take(/[=!]~/y)?.[0];
    if (matching !== undefined) {
      const [whole, slashed, , marked] = this.expect(REGEX, "a regular expression");
      const source = slashed ?? marked!;
      const regex = compileRegex(source, whole.endsWith("i") ? IGNORE_CASE : 0);
      // An empty alternative always matches, and so shows the groups.
      const hasGroups = (compileRegex(`|${source}`)("")?.length ?? 0) > 1;
      return (facts, captures) => {
        const groups = regex(left(facts, captures));
        if (hasGroups) captures.groups = groups ?? [];
        return (groups !== undefined) === (matching === "=~");
      };
    }
    if (this.take(/-?in\s*\{/y)) {
      const choices = this.separated(/,/y, () => this.word());
      this.expect(/\}/y, "'}'");
      return (facts, captures) =>
        choices.some((choice) => choice(facts, captures) === left(facts, captures));
    }
    const operator = this.expect(OPERATOR, "an operator")[0].replace(/^-/, "").toLowerCase();
    const [test, right] = [known(BINARY_TESTS, operator, "operator"), this.word()];
    return (facts, captures) => test(left(facts, captures), right(facts, captures));
  }

  private word(): Text {
    return joined(this.separated(/\./y, () => this.term()));
  }

  private term(): Text {
    const digits = this.take(/-?\d+/y)?.[0];
    if (digits !== undefined) return () => digits;
    const quoted = this.take(STRING)?.[0];
    if (quoted !== undefined) return interpolated(quoted.slice(1, -1));
    const digit = this.take(/\$(\d)/y)?.[1];
    if (digit !== undefined) return group(digit);
    const named = this.take(VARIABLE)?.[0];
    if (named !== undefined) return variable(named);
    const [name] = this.expect(NAME, "a value");
    this.expect(/\(/y, "'('");
    const argument = this.word();
    this.expect(/\)/y, "')'");
    return applied(name, argument);
  }
}

/** Throws a SyntaxError. A caller that passes `captures` can read the groups afterwards. */
export function compileExpression(source: string): (facts: Facts, captures?: Captures) => boolean {
  const condition = new Parser(source).whole();
  return (facts, captures = { groups: [] }) => condition(facts, captures);
}

/** A string expression: text with `%{NAME}` and `%{function:argument}` in it, whose values `escape` is given. */
export function compileText(
  source: string,
  escape?: (value: string) => string,
): (facts: Facts) => string {
  const text = interpolated(source, escape);
  return (facts) => text(facts, { groups: [] });
}
