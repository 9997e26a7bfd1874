/** mod_rewrite's rules, followed only so far as to learn whether one refuses the request. */
import { decodePath } from "../../system/bytes.ts";
import { probe } from "../../system/files/mod.ts";
import { compileRegex, IGNORE_CASE } from "../patterns.ts";
import {
  allHold,
  type Answer,
  type Attempt,
  type Condition,
  expand,
  flagsOf,
  rewriteWords,
} from "./rewrite_conditions.ts";
import { type Asked, forbidden, inapplicable } from "./scope.ts";

export interface RewriteRule {
  readonly place: string;
  /** The groups, if it matches a path. */
  readonly match: (path: string) => Attempt["ruleGroups"] | undefined;
  readonly conditions: readonly Condition[];
  /** The status with which it refuses, if it does. */
  readonly status: number | undefined;
  /** Whether it has another URL in place of `-`. Moongate does not go there. */
  readonly rewrites: boolean;
  /** How many of the following rules it skips. `[L]` skips them all. */
  readonly skips: number;
  /** `[C]`: if it does not match, neither does the next. */
  readonly isChained: boolean;
  /** `[E=NAME:VALUE]` */
  readonly assignments: readonly string[];
}

/** What one file says to mod_rewrite. */
export interface Rewrites {
  isOn?: boolean;
  /** The words of `RewriteOptions`, in lower case. */
  options?: readonly string[];
  readonly rules: RewriteRule[];
}

const REFUSING = /[[,] *(f|forbidden|g|gone|(r|redirect)=[45]\d\d) *[,\]]/i;

/** Whether a `RewriteRule` line refuses what it matches. It need not be well formed. */
export function refusesByRewrite(rest: string): boolean {
  return REFUSING.test(rewriteWords(rest).slice(1).join(" "));
}

/** Throws if the line is malformed. */
export function readRule(
  rest: string,
  conditions: readonly Condition[],
  place: string,
): RewriteRule {
  const [pattern, substitution, flagWord] = rewriteWords(rest);
  if (substitution === undefined) throw new Error("expected a pattern and a substitution");
  // A rule that lacks its `-` was still meant to refuse.
  const flags = flagsOf(flagWord ?? (REFUSING.test(substitution) ? substitution : undefined));
  const valuesOf = (...names: string[]): string[] =>
    flags.filter(([name]) => names.includes(name)).map(([, value]) => value);
  const has = (...names: string[]): boolean => valuesOf(...names).length > 0;
  const isNegated = pattern!.startsWith("!");
  const regex = compileRegex(
    pattern!.slice(Number(isNegated)),
    has("nc", "nocase") ? IGNORE_CASE : 0,
  );
  const stated = valuesOf("r", "redirect").map(Number).find((code) => code >= 400 && code < 600);
  const isLast = has("l", "last", "end", "pt", "passthrough", "p", "proxy");
  return {
    place,
    match: isNegated ? (path) => regex(path) ? undefined : [] : regex,
    conditions,
    status: has("f", "forbidden") ? 403 : has("g", "gone") ? 410 : stated,
    rewrites: substitution !== "-",
    skips: isLast ? Infinity : Number(valuesOf("s", "skip")[0]) || 0,
    isChained: has("c", "chain"),
    assignments: valuesOf("e", "env"),
  };
}

/**
 * The rules in force after each of `levels`, outermost first. A file that says anything to
 * mod_rewrite replaces the rules above it, unless `RewriteOptions` has it inherit them.
 */
export function rulesInForce(levels: readonly Rewrites[]): readonly RewriteRule[] {
  let rules: readonly RewriteRule[] = [];
  let isOn = false;
  let above: readonly string[] = [];
  for (const level of levels) {
    const options = level.options ?? above;
    const says = (own: string, handedDown: string): boolean =>
      options.includes(own) || above.includes(handedDown) && !options.includes("ignoreinherit");
    if (says("inheritbefore", "inheritdownbefore")) rules = [...rules, ...level.rules];
    else rules = says("inherit", "inheritdown") ? [...level.rules, ...rules] : level.rules;
    isOn = level.isOn ?? isOn;
    above = options;
  }
  return isOn ? rules.slice(0, rules.findLastIndex(({ status }) => status !== undefined) + 1) : [];
}

function applies(rule: RewriteRule, path: string, asked: Asked): Answer {
  const ruleGroups = rule.match(path);
  if (ruleGroups === undefined) return false;
  const attempt = { asked, ruleGroups, conditionGroups: [] };
  const answer = allHold(rule.conditions, attempt);
  for (const assignment of answer ? rule.assignments : []) {
    const [, negation, name, value = ""] = /^(!?)([^:]*)(?::(.*))?/s.exec(
      expand(assignment, attempt) ?? "",
    )!;
    if (negation) asked.variables.delete(name!);
    else asked.variables.set(name!, value);
  }
  return answer;
}

/** Throws if a rule refuses. `path` starts below the folder of the last file that had rules. */
export function checkRewrites(rules: readonly RewriteRule[], path: string, asked: Asked): void {
  for (let i = 0; i < rules.length; i++) {
    const rule = rules[i]!;
    const answer = applies(rule, path, asked);
    if (answer === false) {
      while (rules[i]?.isChained) i++;
    } else if (rule.status !== undefined) {
      if (answer) throw forbidden(rule.place, rule.status);
      throw inapplicable(rule.place, "a condition of this rule needs Apache");
    } else if (answer && !(rule.rewrites && probe(decodePath(asked.filename))?.isFile)) {
      // Apache would have sent a rewritten request elsewhere, so that rule opens no file here.
      i += rule.skips;
    }
  }
}
