/** Apache's boolean expressions (`ap_expr`), compiled to closures. */
import { checkString, type Results, type Value } from "../../../lua/mod.ts";
import {
  BINARY_TESTS,
  FUNCTIONS,
  type Text,
  UNARY_TESTS,
  variableNamed,
} from "./expression_terms.ts";
import type { RequestRecord } from "./record.ts";
import { compileRegex, IGNORE_CASE } from "./text/regex.ts";

type Condition = (record: RequestRecord) => boolean;

const NAME = /[a-z_]\w*/iy;
const OPERATOR = /[=!<>]=|[=<>]|-?[a-z]+\b/iy;
const STRING = /'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"/sy;
const VARIABLE = /%\{[^}]*\}/y;
const REGEX = /(?:\/((?:\\.|[^/\\])*)\/|m([^\w\s])(.*?)\2)i?/sy;
const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", t: "\t" };

function known<T>(all: Readonly<Record<string, T>>, name: string, what: string): T {
  if (Object.hasOwn(all, name)) return all[name]!;
  throw new SyntaxError(`unknown ${what} '${name}'`);
}

function applied(name: string, argument: Text): Text {
  const apply = known(FUNCTIONS, name.toLowerCase(), "function");
  return (record) => apply(record, argument(record));
}

/** `%{NAME}` or `%{function:argument}` */
function variable(token: string): Text {
  const [name, argument] = token.slice(2, -1).split(/:(.*)/s);
  return argument === undefined
    ? variableNamed(name!.toUpperCase())
    : applied(name!, () => argument);
}

function joined(parts: readonly Text[]): Text {
  return (record) => parts.map((part) => part(record)).join("");
}

function interpolated(text: string, group: (digit: string) => Text): Text {
  return joined(
    text.split(/(\\.|%\{[^}]*\}|\$\d)/s).map((part, i): Text => {
      if (i % 2 === 0) return () => part;
      if (part[0] === "$") return group(part[1]!);
      return part[0] === "%" ? variable(part) : () => ESCAPES[part[1]!] ?? part[1]!;
    }),
  );
}

class Parser {
  private position = 0;
  /** `$0` to `$9`: those of the last pattern with groups that was tried. */
  private groups: readonly (string | undefined)[] = [];

  constructor(private readonly source: string) {}

  whole(): Condition {
    const condition = this.either();
    this.expect(/$/y, "the end");
    return (record) => {
      this.groups = [];
      return condition(record);
    };
  }

  private readonly group = (digit: string): Text => () => this.groups[Number(digit)] ?? "";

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
    const groups = this.separated(
      /\|\||or\b/y,
      () => this.separated(/&&|and\b/y, () => this.one()),
    );
    return (record) => groups.some((group) => group.every((condition) => condition(record)));
  }

  private one(): Condition {
    if (this.take(/!|not\b/y)) {
      const negated = this.one();
      return (record) => !negated(record);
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
    return (record) => test(record, operand(record));
  }

  private comparison(left: Text): Condition {
    const matching = this.take(/[=!]~/y)?.[0];
    if (matching !== undefined) {
      const [whole, slashed, , marked] = this.expect(REGEX, "a regular expression");
      const source = slashed ?? marked!;
      const regex = compileRegex(source, whole.endsWith("i") ? IGNORE_CASE : 0);
      // An empty alternative always matches, and so shows the groups.
      const hasGroups = (compileRegex(`|${source}`)("")?.length ?? 0) > 1;
      return (record) => {
        const groups = regex(left(record));
        if (hasGroups) this.groups = groups ?? [];
        return (groups !== undefined) === (matching === "=~");
      };
    }
    if (this.take(/-?in\s*\{/y)) {
      const choices = this.separated(/,/y, () => this.word());
      this.expect(/\}/y, "'}'");
      return (record) => choices.some((choice) => choice(record) === left(record));
    }
    const operator = this.expect(OPERATOR, "an operator")[0].replace(/^-/, "").toLowerCase();
    const [test, right] = [known(BINARY_TESTS, operator, "operator"), this.word()];
    return (record) => test(left(record), right(record));
  }

  private word(): Text {
    return joined(this.separated(/\./y, () => this.term()));
  }

  private term(): Text {
    const digits = this.take(/-?\d+/y)?.[0];
    if (digits !== undefined) return () => digits;
    const quoted = this.take(STRING)?.[0];
    if (quoted !== undefined) return interpolated(quoted.slice(1, -1), this.group);
    const digit = this.take(/\$(\d)/y)?.[1];
    if (digit !== undefined) return this.group(digit);
    const named = this.take(VARIABLE)?.[0];
    if (named !== undefined) return variable(named);
    const [name] = this.expect(NAME, "a value");
    this.expect(/\(/y, "'('");
    const argument = this.word();
    this.expect(/\)/y, "')'");
    return applied(name, argument);
  }
}

/** Throws a SyntaxError. */
export function compileExpression(source: string): Condition {
  return new Parser(source).whole();
}

/** `r:expr` */
export function expr(record: RequestRecord, source: Value): Results {
  try {
    return compileExpression(checkString(source, 2))(record);
  } catch (thrown) {
    if (thrown instanceof SyntaxError) return [false, thrown.message];
    throw thrown;
  }
}
