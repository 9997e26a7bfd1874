/** Parses a pattern in the syntax of PCRE2 10.42. */
import { isUtf8, utf8Sequence } from "../bytes.ts";
import { ANY, NOT_LINE_FEED, range } from "./characters.ts";
import { backReference, characterClass, escape } from "./escapes.ts";
import { Reader } from "./reader.ts";
import type { Condition, Look, Node, PcreOptions, Tree } from "./tree.ts";

/** Both are PCRE's own limits. */
const MAX_NESTING = 250;
const MAX_COUNT = 65535;

const QUANTIFIER = /[*+?]|\{(\d+)(,(\d*))?\}/y;
const OPTION_LETTERS: Readonly<Record<string, keyof PcreOptions>> = {
  i: "caseless",
  m: "multiline",
  n: "noAutoCapture",
  s: "dotAll",
  x: "extended",
  J: "duplicateNames",
  U: "ungreedy",
};

function choiceOf(items: Node[]): Node {
  return items.length === 1 ? items[0]! : { type: "choice", items };
}

class Parser extends Reader {
  readonly groups: Node[] = [];
  readonly names = new Map<string, number[]>();
  hasReferences = false;
  private depth = 0;

  /** With `sharesNumbers`, as in `(?|...)`, each branch numbers its groups from the same start. */
  branches(sharesNumbers = false): Node[] {
    const firstCount = this.groupCount;
    let highest = firstCount;
    const branches: Node[] = [];
    do {
      if (sharesNumbers) this.groupCount = firstCount;
      branches.push(this.sequence());
      highest = Math.max(highest, this.groupCount);
    } while (this.takes("|"));
    this.groupCount = highest;
    return branches;
  }

  private skipIgnored(): void {
    for (;;) {
      this.skipQuoteMarks();
      if (this.isQuoting) return;
      if (this.takes("(?#")) {
        if (!this.match(/[^)]*\)/y)) this.fail("missing ) after (?# comment", this.source.length);
      } else if (!this.options.extended || !this.match(/[\t-\r \x85]+|#[^\n]*/y)) return;
    }
  }

  private sequence(): Node {
    const items: Node[] = [];
    for (;;) {
      this.skipIgnored();
      if (this.isAtEnd || !this.isQuoting && (this.sees("|") || this.sees(")"))) break;
      const atom = this.atom();
      if (atom === undefined) continue;
      if (atom.type === "backReference" || atom.type === "call") this.hasReferences = true;
      const item = ["anchor", "resetStart", "fail"].includes(atom.type)
        ? atom
        : this.repeated(atom);
      const last = items.at(-1);
      if (item.type === "text" && last?.type === "text") {
        items[items.length - 1] = { type: "text", bytes: last.bytes + item.bytes };
      } else items.push(item);
    }
    return { type: "sequence", items };
  }

  private repeated(body: Node): Node {
    this.skipIgnored();
    const quantifier = this.isQuoting ? undefined : this.match(QUANTIFIER);
    if (quantifier === undefined) return body;
    const [sign, least, comma, most] = quantifier;
    const min = sign === "+" ? 1 : Number(least ?? 0);
    const max = sign === "?" ? 1 : least && !comma ? min : most ? Number(most) : Infinity;
    if (Math.max(min, Number(most ?? 0)) > MAX_COUNT) this.fail("number too big in {} quantifier");
    if (min > max) this.fail("numbers out of order in {} quantifier");
    this.skipIgnored();
    const manner = this.isQuoting ? undefined : this.match(/[?+]/y)?.[0];
    const lazy = manner !== "+" && (manner === "?") !== !!this.options.ungreedy;
    const repeat: Node = { type: "repeat", body, min, max, lazy };
    return manner === "+" ? { type: "atomic", body: repeat } : repeat;
  }

  private literal(code: number): Node {
    const hasCase = /[a-z]/i.test(String.fromCharCode(code)) || this.isUnicode && code > 0x7f;
    if (this.options.caseless && hasCase) {
      return { type: "set", has: range(code, code, true, this.isUnicode) };
    }
    return {
      type: "text",
      bytes: this.options.utf ? utf8Sequence(code) : String.fromCharCode(code),
    };
  }

  /** Gives nothing for `(?i)`, which only changes the options. */
  private atom(): Node | undefined {
    if (this.isQuoting) return this.literal(this.character());
    const { dollarEndOnly, dotAll, multiline } = this.options;
    if (this.match(QUANTIFIER)) {
      this.fail("quantifier does not follow a repeatable item", this.at - 1);
    }
    if (this.takes("(")) return this.parenthesis();
    if (this.sees("[")) return characterClass(this);
    if (this.takes(".")) return { type: "set", has: dotAll ? ANY : NOT_LINE_FEED };
    if (this.takes("^")) return { type: "anchor", anchor: multiline ? "lineStart" : "start" };
    if (this.takes("$")) {
      return {
        type: "anchor",
        anchor: multiline ? "lineEnd" : dollarEndOnly ? "strictEnd" : "end",
      };
    }
    const meaning = this.takes("\\") ? escape(this) : this.character();
    return typeof meaning === "number" ? this.literal(meaning) : meaning;
  }

  /** The branches up to the closing parenthesis, after which the outer options apply again. */
  private enclosed(options = this.options, sharesNumbers = false): Node[] {
    if (++this.depth > MAX_NESTING) this.fail("parentheses are too deeply nested");
    const outer = this.options;
    this.options = options;
    const branches = this.branches(sharesNumbers);
    this.close();
    this.options = outer;
    this.depth--;
    return branches;
  }

  private close(): void {
    if (!this.takes(")")) this.fail("missing closing parenthesis");
  }

  private capture(name?: string): Node {
    const number = ++this.groupCount;
    if (name !== undefined) {
      const numbers = this.names.get(name) ?? [];
      if (numbers.some((other) => other !== number) && !this.options.duplicateNames) {
        this.fail("two named subpatterns have the same name (PCRE2_DUPNAMES not set)");
      }
      this.names.set(name, [...numbers, number]);
    }
    const node: Node = { type: "capture", number, body: choiceOf(this.enclosed()) };
    this.groups[number] ??= node;
    return node;
  }

  private look(): Look | undefined {
    const offset = this.at - 1;
    const [, behind, sign] = this.match(/\?(<?)([=!])/y) ?? [];
    if (sign === undefined) return undefined;
    const body = choiceOf(this.enclosed());
    return { type: "look", body, behind: behind === "<", negated: sign === "!", offset };
  }

  private parenthesis(): Node | undefined {
    if (this.match(/\*F(?:AIL)?\)/y)) return { type: "fail" };
    const verb = this.match(/\*[A-Za-z_:]+|\?C|\?<?\*/y);
    if (verb) this.unsupported(`(${verb[0]}...)`);
    const look = this.look();
    if (look) return look;
    if (!this.takes("?")) {
      return this.options.noAutoCapture ? choiceOf(this.enclosed()) : this.capture();
    }
    if (this.takes(">")) return { type: "atomic", body: choiceOf(this.enclosed()) };
    if (this.takes("|")) return choiceOf(this.enclosed(this.options, true));
    if (this.takes("(")) return this.conditional();
    if (this.match(/P?</y)) return this.capture(this.name(">"));
    if (this.takes("'")) return this.capture(this.name("'"));
    const kind = this.match(/P=|P>|&/y)?.[0];
    const offset = this.at;
    if (kind === "P=") return backReference(this, this.name(")"), offset);
    if (kind !== undefined) return { type: "call", group: this.name(")"), offset };
    const group = this.takes("R") ? 0 : this.groupNumber();
    if (group === undefined) return this.optionChange();
    this.close();
    return { type: "call", group, offset: this.at - 1 };
  }

  private optionChange(): Node | undefined {
    const [, caret, on, off = ""] = this.match(/(\^?)([imnsxJU]*)(?:-([imnsxJU]*))?/y)!;
    if (on!.includes("xx")) this.unsupported("(?xx)");
    const options = { ...this.options };
    for (const letter of caret ? "imnsx" : "") options[OPTION_LETTERS[letter]!] = false;
    for (const letter of on!) options[OPTION_LETTERS[letter]!] = true;
    for (const letter of off) options[OPTION_LETTERS[letter]!] = false;
    if (this.takes(":")) return choiceOf(this.enclosed(options));
    if (!this.isAtEnd && !this.sees(")")) this.fail("unrecognized character after (? or (?-");
    this.close();
    this.options = options;
    return undefined;
  }

  private condition(): Condition {
    if (this.takes("DEFINE)")) return { type: "fail" };
    if (this.match(/R\d*\)|R&|VERSION[>=]/y)) this.unsupported("A test for recursion or a version");
    const look = this.look();
    if (look) return look;
    this.hasReferences = true;
    const offset = this.at;
    const closer = this.takes("<") ? ">)" : this.takes("'") ? "')" : ")";
    const number = closer === ")" ? this.groupNumber() : undefined;
    if (number === 0) this.fail("reference to non-existent subpattern");
    if (number !== undefined) this.close();
    return { type: "isSet", group: number ?? this.name(closer), offset };
  }

  private conditional(): Node {
    const test = this.condition();
    const [yes, no = { type: "sequence", items: [] } as Node, third] = this.enclosed();
    if (third) this.fail("conditional subpattern contains more than two branches");
    return { type: "conditional", test, yes: yes!, no };
  }
}

/** Throws a `PatternError`. */
export function parse(source: string, options: PcreOptions): Tree {
  const parser = new Parser(source, options);
  for (let setting; (setting = parser.match(/\(\*(?:(UTF8?)|UCP)\)/y));) {
    parser.options = { ...parser.options, [setting[1] ? "utf" : "ucp"]: true };
  }
  const { utf = false, ucp = false } = parser.options;
  if (utf && !isUtf8(source)) parser.fail("UTF-8 error: the pattern is not UTF-8");
  parser.groups[0] = choiceOf(parser.branches());
  if (!parser.isAtEnd) parser.fail("unmatched closing parenthesis");
  const { groups, names, hasReferences } = parser;
  return { groups, names, hasReferences, utf, ucp };
}
