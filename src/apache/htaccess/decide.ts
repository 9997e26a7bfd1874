/** Deciding a request by the scopes that cover it, as Apache's access phases do. */
import { decodeUtf8 } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import { credentialsIn, isKnownUser } from "../access/basic_auth.ts";
import { Authz, judge, type Rule } from "../access/verdicts.ts";
import {
  type Asked,
  forbidden,
  type HostRules,
  inapplicable,
  type Limited,
  type RequireLine,
  type Scope,
} from "./scope.ts";

/** The visitor may go on, as `user` if they had to log in; or must be asked to log in to `realm`. */
export type Decision = { readonly user?: string } | { readonly realm: string };

function linesOf(rule: Rule<RequireLine>): RequireLine[] {
  return "not" in rule ? linesOf(rule.not) : "need" in rule ? rule.rules.flatMap(linesOf) : [rule];
}

/** A line or block for other methods is met within `<RequireAll>`, and has no say elsewhere. */
function forMethod(
  rule: Rule<RequireLine>,
  method: string,
  need: "any" | "all",
): Rule<RequireLine> {
  if (!linesOf(rule).some(({ isFor }) => isFor(method))) {
    return {
      place: "",
      isFor: () => true,
      test: () => need === "all" ? Authz.GRANTED : Authz.NEUTRAL,
    };
  }
  if ("not" in rule) return { not: forMethod(rule.not, method, need) };
  if (!("need" in rule)) return rule;
  return { ...rule, rules: rule.rules.map((each) => forMethod(each, method, rule.need)) };
}

function requirementOf(scopes: readonly Scope[]): Rule<RequireLine> | undefined {
  let rule: Rule<RequireLine> | undefined;
  for (const { requirements, merging } of scopes) {
    if (requirements.length === 0) continue;
    const own = { need: "any", rules: requirements } as const;
    rule = rule !== undefined && merging !== undefined
      ? { need: merging, rules: [rule, own] }
      : own;
  }
  return rule;
}

/** The place of the line by which `Order`, `Allow` and `Deny` refuse the visitor, if they do. */
function hostRefusal(rules: HostRules, asked: Asked): string | undefined {
  const isForThis = ({ isFor }: Limited): boolean => isFor(asked.method);
  const [allowing, denying] = [rules.allow, rules.deny]
    .map((lines) => lines.find((line) => isForThis(line) && line.matches(asked)));
  const order = rules.order.findLast(isForThis);
  if (order === undefined || order.value === "deny,allow") {
    return allowing ? undefined : denying?.place;
  }
  return denying?.place ?? (allowing ? undefined : order.place);
}

/** The user whose password the request carries, if it is the right one. */
function authenticate(
  { login, variables }: Asked,
  place: string,
  seconds: number,
): string | undefined {
  const { type, provider, userFile } = login;
  if (type === undefined) {
    throw inapplicable(place, "no AuthType says how to log in", "add AuthType Basic");
  }
  if (type.value.toLowerCase() !== "basic") {
    throw inapplicable(type.place, `Moongate has no "AuthType ${decodeUtf8(type.value)}"`);
  }
  if (provider !== undefined && provider.value.toLowerCase() !== "file") {
    throw inapplicable(
      provider.place,
      `Moongate has no "AuthBasicProvider ${decodeUtf8(provider.value)}"`,
    );
  }
  if (userFile === undefined) {
    throw inapplicable(type.place, "no AuthUserFile lists the users", "add one");
  }
  for (const file of [userFile, login.groupFile]) {
    if (file === undefined || tryStat(file.value) !== undefined) continue;
    throw inapplicable(file.place, `there is no file ${file.value}`, "correct the path");
  }
  const credentials = credentialsIn(variables);
  return credentials && isKnownUser(userFile.value, credentials, seconds)
    ? credentials.user
    : undefined;
}

/** The rule is first tried without a user, so that nobody is asked for a needless password. */
function authorize(rule: Rule<RequireLine>, asked: Asked, seconds: number): Decision {
  let place = linesOf(rule)[0]?.place ?? "";
  const applicable = forMethod(rule, asked.method, "all");
  const verdictFor = (user: string | undefined): number =>
    judge<RequireLine>(applicable, (line) => {
      place = line.place || place;
      return line.test({ ...asked, user });
    });
  const verdict = verdictFor(undefined);
  if (verdict === Authz.GRANTED) return {};
  if (verdict !== Authz.NO_USER) throw forbidden(place);
  const user = authenticate(asked, place, seconds);
  if (user !== undefined && verdictFor(user) === Authz.GRANTED) return { user };
  return { realm: asked.login.realm?.value ?? "" };
}

/** `scopes` are outermost first. Throws an `HttpError` to refuse. `seconds` limits the hashing. */
export function decide(scopes: readonly Scope[], asked: Asked, seconds: number): Decision {
  for (const scope of scopes) {
    Object.assign(asked.login, scope.login);
    for (const step of scope.steps) step(asked);
  }
  const rule = requirementOf(scopes);
  const hostRules = scopes.findLast((scope) => scope.hostRules !== undefined)?.hostRules;
  if (hostRules !== undefined) {
    const refusal = hostRefusal(hostRules, asked);
    const eitherDoes = hostRules.satisfy.findLast(({ isFor }) =>
      isFor(asked.method)
    )?.value === "any";
    if (refusal === undefined && eitherDoes) return {};
    if (refusal !== undefined && !(eitherDoes && rule !== undefined)) throw forbidden(refusal);
  }
  return rule === undefined ? {} : authorize(rule, asked, seconds);
}
