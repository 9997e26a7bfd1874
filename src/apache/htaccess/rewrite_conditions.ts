/** `RewriteCond`, and the texts with `%{NAME}`, `$1` and `%1` that it tests. */
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { compileRegex, IGNORE_CASE } from "../patterns.ts";
import { type Asked, variableOf } from "./scope.ts";

type Groups = readonly (string | undefined)[];

/** What one rule and its conditions have matched so far. */
export interface Attempt {
  readonly asked: Asked;
  readonly ruleGroups: Groups;
  conditionGroups: Groups;
}

/** Nothing stands for an answer that only Apache could give. */
export type Answer = boolean | undefined;

export interface Condition {
  readonly holds: (attempt: Attempt) => Answer;
  /** `[OR]` */
  readonly joinsNext: boolean;
}

const FILE_TESTS: Readonly<Record<string, (info: Deno.FileInfo) => boolean>> = {
  "-d": (info) => info.isDirectory,
  "-f": (info) => info.isFile,
  "-F": (info) => info.isFile,
  "-s": (info) => info.isFile && info.size > 0,
  "-x": (info) => (info.mode! & 0o111) !== 0,
};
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

/** The flags between brackets, by their names in lower case. A name can be there several times. */
export function flagsOf(word = "[]"): [name: string, value: string][] {
  const list = /^\[(.*)\]$/s.exec(word)?.[1];
  if (list === undefined) throw new Error(`expected flags in brackets, not "${word}"`);
  return list.split(",").map((flag) => {
    const [, name, value = ""] = /^([^=]*)(?:=(.*))?/s.exec(flag.trim())!;
    return [name!.toLowerCase(), value];
  });
}

/** Nothing if the text needs a map, or a variable that only Apache could know. */
export function expand(text: string, attempt: Attempt): string | undefined {
  let isKnown = !text.includes("${");
  const expanded = text.replace(
    /\\(.)|([$%])(\d)|%\{([^}]*)\}/gs,
    (_, escaped, sign, digit, name) => {
      if (escaped !== undefined) return escaped;
      if (
        name === undefined
      ) return (sign === "$" ? attempt.ruleGroups : attempt.conditionGroups)[digit] ?? "";
      const value = variableOf(attempt.asked, name);
      isKnown &&= value !== undefined;
      return value ?? "";
    },
  );
  return isKnown ? expanded : undefined;
}

/** As mod_rewrite does it: the longer text is the greater, unless case is ignored. */
function compareTexts(a: string, b: string, ignoresCase: boolean): number {
  if (ignoresCase) [a, b] = [a.toLowerCase(), b.toLowerCase()];
  else if (a.length !== b.length) return a.length - b.length;
  return a === b ? 0 : a < b ? -1 : 1;
}

function isLink(path: string): boolean {
  try {
    return files.lstat(path).isSymlink;
  } catch {
    return false;
  }
}

function testOf(pattern: string, ignoresCase: boolean): (text: string) => Groups | Answer {
  const fits = (signs: string, order: number): boolean =>
    signs.includes("<=>"[Math.sign(order) + 1]!);
  if (pattern === "-U") return () => undefined;
  if (/^-[lLh]$/.test(pattern)) return (text) => isLink(decodePath(text));
  if (Object.hasOwn(FILE_TESTS, pattern)) {
    return (text) => {
      const info = files.probe(decodePath(text));
      return info !== undefined && FILE_TESTS[pattern]!(info);
    };
  }
  const [, word, number] = /^-(eq|ne|[lg][te])(.+)/s.exec(pattern) ?? [];
  if (word) return (text) => fits(SIGNS[word]!, (parseInt(text) || 0) - (parseInt(number!) || 0));
  const [, signs, other] = /^([<>]=?|=)(.+)/s.exec(pattern) ?? [];
  if (signs) {
    return (text) => fits(signs, compareTexts(text, other === '""' ? "" : other!, ignoresCase));
  }
  const regex = compileRegex(pattern, ignoresCase ? IGNORE_CASE : 0);
  return (text) => regex(text) ?? false;
}

/** Throws if the line is malformed. */
export function readCondition(rest: string): Condition {
  const [subject, pattern, flagWord] = rewriteWords(rest);
  if (pattern === undefined) throw new Error("expected a text and a pattern");
  const flags = flagsOf(flagWord).map(([name]) => name);
  const joinsNext = flags.includes("or") || flags.includes("ornext");
  if (subject!.toLowerCase() === "expr") return { joinsNext, holds: () => undefined };
  const isNegated = pattern.startsWith("!");
  const test = testOf(
    pattern.slice(Number(isNegated)),
    flags.includes("nc") || flags.includes("nocase"),
  );
  const holds = (attempt: Attempt): Answer => {
    const text = expand(subject!, attempt);
    const result = text === undefined ? undefined : test(text);
    if (typeof result === "object" && !isNegated) attempt.conditionGroups = result;
    return result === undefined ? undefined : Boolean(result) !== isNegated;
  };
  return { joinsNext, holds };
}

/** Conditions that `[OR]` joins form a group, and one of each group must hold. */
export function allHold(conditions: readonly Condition[], attempt: Attempt): Answer {
  let all: Answer = true;
  let group: Answer = false;
  for (const { holds, joinsNext } of conditions) {
    if (group !== true) {
      const own = holds(attempt);
      if (own !== false) group = own;
    }
    // Apache lets a group pass whose last line still says [OR].
    if (joinsNext) continue;
    if (group === false) return false;
    if (group === undefined) all = undefined;
    group = false;
  }
  return all;
}
