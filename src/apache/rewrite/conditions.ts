/** `RewriteCond`, and the way in which mod_rewrite splits its lines. */
import { expressionAt, type Position, regexAt } from "../config/scope.ts";
import { UNARY_TESTS } from "../expressions/terms.ts";
import { type Groups, IGNORE_CASE } from "../patterns.ts";
import type { Round } from "../round.ts";
import { type Attempt, templateOf } from "./templates.ts";

export interface Condition {
  readonly holds: (attempt: Attempt) => boolean;
  /** `[OR]` */
  readonly joinsNext: boolean;
  /** False for `[NV]`, which keeps the headers that it reads out of `Vary`. */
  readonly varies: boolean;
}

const SIGNS: Readonly<Record<string, string>> = {
  eq: "=",
  ne: "<>",
  lt: "<",
  le: "<=",
  gt: ">",
  ge: ">=",
};

/** mod_rewrite splits a line itself: a backslash keeps a space within a word. */
export function rewriteWords(rest: string): string[] {
  const words = rest.matchAll(/"((?:\\[ \t]|[^"])*)"?|'([^']*)'?|((?:\\[ \t]|[^ \t])+)/g);
  return Array.from(words, ([, double, single, bare]) => double ?? single ?? bare!);
}

/**
 * The values of the flags between brackets, by their short names. `known` has the names of each
 * flag in lower case, the short one first and a bar between them.
 */
export function flagsOf(word: string | undefined, known: string): Map<string, string[]> {
  const flags = new Map<string, string[]>();
  if (word === undefined) return flags;
  const list = /^\[(.*)\]$/s.exec(word)?.[1];
  if (list === undefined) throw new Error(`expected flags in brackets, not "${word}"`);
  for (const flag of list.split(",").map((each) => each.trim()).filter(Boolean)) {
    const [, name, value = ""] = /^([^=]*)(?:=(.*))?/s.exec(flag)!;
    const short = known.split(" ").map((names) => names.split("|"))
      .find((names) => names.includes(name!.toLowerCase()))?.[0];
    if (short === undefined) throw new Error(`there is no flag "${name}"`);
    flags.set(short, [...flags.get(short) ?? [], value]);
  }
  return flags;
}

/** As mod_rewrite does it: the longer text is the greater, unless case is ignored. */
function compareTexts(a: string, b: string, ignoresCase: boolean): number {
  if (ignoresCase) [a, b] = [a.toLowerCase(), b.toLowerCase()];
  else if (a.length !== b.length) return a.length - b.length;
  return a === b ? 0 : a < b ? -1 : 1;
}

function testOf(
  pattern: string,
  ignoresCase: boolean,
  at: Position,
): (text: string, r: Round) => Groups | boolean {
  const fits = (signs: string, order: number): boolean =>
    signs.includes("<=>"[Math.sign(order) + 1]!);
  if (/^-[fsdxhlLUF]$/.test(pattern)) {
    const test = UNARY_TESTS[pattern === "-l" ? "-L" : pattern]!;
    const wantsFile = pattern === "-f" || pattern === "-s";
    return (text, r) => {
      // A mounted URL stands for a script, so a front controller that spares files must spare it.
      if (wantsFile && text === r.filename && r.shared.site.claimOn(r.uri) === "mount") return true;
      const name = text[0] === "/" && pattern !== "-U" ? at.locate(text) : text;
      return test(r, name) && (pattern !== "-s" || UNARY_TESTS["-f"]!(r, name));
    };
  }
  const [, word, number] = /^-(eq|ne|[lg][te])(.+)/s.exec(pattern) ?? [];
  if (word) {
    return (text) => fits(SIGNS[word]!, (parseInt(text, 10) || 0) - (parseInt(number!, 10) || 0));
  }
  const [, signs, other] = /^(?=..)([<>]=?|=)(.*)/s.exec(pattern) ?? [];
  if (signs) {
    return (text) => fits(signs, compareTexts(text, pattern === '=""' ? "" : other!, ignoresCase));
  }
  const regex = regexAt(at, pattern, ignoresCase ? IGNORE_CASE : 0);
  return (text) => regex(text) ?? false;
}

/** Throws if the line is malformed. */
export function readCondition(rest: string, at: Position): Condition {
  const [subject, written, flagWord] = rewriteWords(rest);
  if (written === undefined) throw new Error("expected a text and a pattern");
  const flags = flagsOf(flagWord, "nc|nocase or|ornext nv|novary");
  const isNegated = written.startsWith("!");
  const pattern = written.slice(Number(isNegated));
  let match: (attempt: Attempt) => Groups | boolean;
  if (subject!.toLowerCase() === "expr") {
    const holds = expressionAt(at, pattern);
    match = ({ round }) => {
      const captures = { groups: [] };
      return holds(round, captures) && captures.groups;
    };
  } else {
    const [text, test] = [templateOf(subject!, at), testOf(pattern, flags.has("nc"), at)];
    match = (attempt) => test(text(attempt), attempt.round);
  }
  return {
    joinsNext: flags.has("or"),
    varies: !flags.has("nv"),
    holds(attempt): boolean {
      const result = match(attempt);
      if (typeof result === "object" && !isNegated) attempt.conditionGroups = result;
      return Boolean(result) !== isNegated;
    },
  };
}

/** Conditions that `[OR]` joins form a group, and one of each group must hold. */
export function allHold(conditions: readonly Condition[], attempt: Attempt): boolean {
  const { round } = attempt;
  const varied: string[] = [];
  for (let i = 0; i < conditions.length; i++) {
    const { holds, joinsNext, varies } = conditions[i]!;
    const read = new Set<string>();
    if (round.noteHeaders(read, () => holds(attempt))) {
      if (varies) varied.push(...read);
      while (conditions[i]?.joinsNext) i++;
    } else if (!joinsNext) return false;
  }
  for (const name of varied) round.shared.vary.add(name);
  return true;
}
