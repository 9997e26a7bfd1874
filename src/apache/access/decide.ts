/** Apache's access, authentication and authorization phases. */
import { encodeUtf8 } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import { nameOf } from "../../system/files/paths.ts";
import { Answer, Closed, type Place, refusal } from "../answers.ts";
import type { Limited, Scope } from "../config/scope.ts";
import type { Round } from "../round.ts";
import { originOf } from "../variables.ts";
import { challengeFor, credentialsIn, isKnownUser } from "./basic_auth.ts";
import {
  HOST_RULES,
  type HostRules,
  LOGIN,
  MERGING,
  NEEDS_TLS,
  type RequireLine,
  REQUIREMENTS,
} from "./directives.ts";
import { methodOf } from "./providers.ts";
import { Authz, judge, type Rule } from "./verdicts.ts";

function isForMethod(rule: Rule<RequireLine>, method: string): boolean {
  if ("not" in rule) return isForMethod(rule.not, method);
  return "need" in rule ? rule.rules.some((each) => isForMethod(each, method)) : rule.isFor(method);
}

/** A line or block for other methods is met within `<RequireAll>`, and has no say elsewhere. */
function forMethod(
  rule: Rule<RequireLine>,
  method: string,
  need: "any" | "all",
): Rule<RequireLine | { readonly verdict: number }> {
  if (!isForMethod(rule, method)) {
    return { verdict: need === "all" ? Authz.GRANTED : Authz.NEUTRAL };
  }
  if ("not" in rule) return { not: forMethod(rule.not, method, need) };
  if (!("need" in rule)) return rule;
  return { need: rule.need, rules: rule.rules.map((each) => forMethod(each, method, rule.need)) };
}

function requirementOf(scopes: readonly Scope[]): Rule<RequireLine> | undefined {
  let rule: Rule<RequireLine> | undefined;
  for (const scope of scopes) {
    const [rules, merging] = [REQUIREMENTS.in(scope), MERGING.in(scope).at(-1)];
    if (rules.length === 0) {
      if (merging === "off") rule = undefined;
      continue;
    }
    const own = { need: "any", rules } as const;
    const need = merging === "and" ? "all" : merging === "or" ? "any" : undefined;
    rule = rule !== undefined && need !== undefined ? { need, rules: [rule, own] } : own;
  }
  return rule;
}

/** The place of the line by which `Order`, `Allow` and `Deny` refuse the visitor, if they do. */
function hostRefusal(rules: HostRules, r: Round, method: string): Place | undefined {
  const [allowing, denying] = [rules.allow, rules.deny]
    .map((lines) => lines.find((line) => line.isFor(method) && line.matches(r)));
  const order = rules.order.findLast(({ isFor }: Limited) => isFor(method));
  if (order === undefined || order.value === "deny,allow") {
    return allowing ? undefined : denying?.place;
  }
  return denying?.place ?? (allowing ? undefined : order.place);
}

/** The user whose password the request carries, if it is the right one. */
function authenticate(r: Round, place: Place): string | undefined {
  const [type, provider, userFile, groupFile] = [
    LOGIN.type,
    LOGIN.provider,
    LOGIN.userFile,
    LOGIN.groupFile,
  ]
    .map((setting) => setting.last(r.scopes));
  if (type === undefined || /^none$/i.test(type.value)) {
    throw new Closed(place, "no AuthType says how to log in", "add AuthType Basic");
  }
  if (!/^basic$/i.test(type.value)) {
    throw new Closed(type.place, `Moongate has no "AuthType ${type.value}"`);
  }
  if (provider !== undefined && !/^file$/i.test(provider.value)) {
    throw new Closed(provider.place, `Moongate has no "AuthBasicProvider ${provider.value}"`);
  }
  if (userFile === undefined) {
    throw new Closed(type.place, "no AuthUserFile lists the users", "add one");
  }
  for (const file of [userFile, groupFile]) {
    if (file === undefined || tryStat(file.value) !== undefined) continue;
    throw new Closed(file.place, `there is no file ${encodeUtf8(file.value)}`, "correct the path");
  }
  const credentials = credentialsIn(r.shared.variables);
  if (credentials === undefined) return undefined;
  // Hashing is slow by design, and each round of a request would repeat it.
  const { logins, site } = r.shared;
  if (!logins.has(userFile.value)) {
    logins.set(userFile.value, isKnownUser(userFile.value, credentials, site.timeout));
  }
  return logins.get(userFile.value) ? credentials.user : undefined;
}

/** The rule is first tried without a user, so that nobody is asked for a needless password. */
function authorize(rule: Rule<RequireLine>, r: Round, method: string): void {
  let place: Place | undefined;
  const applicable = forMethod(rule, method, "all");
  const verdictFor = (user: string | undefined): number => {
    r.user = user;
    return judge<RequireLine | { verdict: number }>(applicable, (line) => {
      if ("verdict" in line) return line.verdict;
      place = line.place;
      return line.test(r);
    });
  };
  const verdict = verdictFor(undefined);
  if (verdict === Authz.GRANTED) return;
  if (verdict !== Authz.NO_USER) throw refusal(place);
  const user = authenticate(r, place!);
  if (user !== undefined) {
    r.authType = "Basic";
    if (verdictFor(user) === Authz.GRANTED) return;
    if (LOGIN.forbidsOnFailure.last(r.scopes)) throw refusal(place);
  }
  const challenge = challengeFor(LOGIN.realm.last(r.scopes)?.value ?? "");
  throw new Answer(401, "this rule asks for a password", place, [["WWW-Authenticate", challenge]]);
}

function checkRules(r: Round): void {
  const method = methodOf(r.method)!;
  const needsTls = NEEDS_TLS.last(r.scopes);
  if (needsTls !== undefined && originOf(r).scheme !== "https") throw refusal(needsTls);
  const rule = requirementOf(r.scopes);
  const hostRules = HOST_RULES.last(r.scopes);
  if (hostRules !== undefined) {
    const refusing = hostRefusal(hostRules, r, method);
    const eitherDoes = hostRules.satisfy.findLast(({ isFor }) => isFor(method))?.value === "any";
    if (refusing === undefined && eitherDoes) return;
    if (refusing !== undefined && !eitherDoes) throw refusal(refusing);
    if (refusing !== undefined && rule === undefined) {
      const problem = "under Satisfy any it is for a Require line to decide, and there is none";
      throw new Closed(refusing, problem, "add one");
    }
  }
  if (rule !== undefined) authorize(rule, r, method);
}

/** Whether a subrequest is for a file in its main request's folder, under the very same rules. */
function isUnderSameRules({ main, scopes, filename, info, hasInnerSections }: Round): boolean {
  return main !== undefined && info !== undefined && !hasInnerSections &&
    filename === main.filename + nameOf(filename!) &&
    scopes.length === main.scopes.length && scopes.every((scope, i) => scope === main.scopes[i]);
}

/** Throws an `Answer` to refuse. A visitor who has had to log in becomes `r.user`. */
export function checkAccess(r: Round): void {
  const { method } = r;
  // A subrequest is a GET, but a folder that admits only POST must still have its index.
  if (isUnderSameRules(r)) r.method = r.main!.method;
  try {
    checkRules(r);
  } catch (thrown) {
    const isPlainRefusal = thrown instanceof Answer && thrown.status === 403 &&
      !(thrown instanceof Closed);
    if (!isPlainRefusal || r.previous === undefined) throw thrown;
    throw new Answer(403, `this rule refuses ${r.uri}, after an internal redirect`, thrown.place);
  }
  r.method = method;
}
