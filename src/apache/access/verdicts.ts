/** How Apache adds up the verdicts of `Require` lines. */

/** The numbers are Apache's own. `NO_USER` means: denied, unless the visitor logs in. */
export const Authz = { DENIED: 0, GRANTED: 1, NEUTRAL: 2, ERROR: 3, NO_USER: 4 } as const;

/** A `Require` line, a block of them, or a negation. */
export type Rule<Line extends object> =
  | Line
  | { readonly need: "any" | "all"; readonly rules: readonly Rule<Line>[] }
  | { readonly not: Rule<Line> };

export function grantIf(isMet: boolean): number {
  return isMet ? Authz.GRANTED : Authz.DENIED;
}

/** One of `Authz`. `ask` gives the verdict of one line, and only as many are asked as it takes. */
export function judge<Line extends object>(rule: Rule<Line>, ask: (line: Line) => number): number {
  if ("not" in rule) {
    // A negation can deny, but never grant.
    const verdict = judge(rule.not, ask);
    if (verdict === Authz.GRANTED) return Authz.DENIED;
    return verdict === Authz.ERROR ? verdict : Authz.NEUTRAL;
  }
  if (!("need" in rule)) return ask(rule);
  const decisive = rule.need === "any" ? Authz.GRANTED : Authz.DENIED;
  let verdict: number = Authz.NEUTRAL;
  for (const each of rule.rules) {
    const own = judge(each, ask);
    if (own === decisive || own === Authz.ERROR) return own;
    if (own === Authz.NO_USER || verdict === Authz.NEUTRAL) verdict = own;
  }
  return verdict;
}
