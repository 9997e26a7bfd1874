/** Judging a request by `Require` rules. */
import { Authz, compileExpression } from "../api/mod.ts";
import { ask } from "./hooks.ts";
import type { ApacheRequest } from "./request.ts";
import type { BuiltInProvider, Callback, Rule } from "../section/settings.ts";
import { networkTest } from "../../../web/networks.ts";

type Provider = (request: ApacheRequest, args: readonly string[]) => number;

function grantIf(isMet: boolean): number {
  return isMet ? Authz.GRANTED : Authz.DENIED;
}

function fromNetworks(request: ApacheRequest, networks: readonly string[]): number {
  const client = request.variable("REMOTE_ADDR");
  return grantIf(networks.some((network) => networkTest(network)(client)));
}

/** Apache counts HEAD as GET. */
function methodOf(name: string | undefined): string | undefined {
  return name === "HEAD" ? "GET" : name;
}

const PROVIDERS: Readonly<Record<BuiltInProvider, Provider>> = {
  all: (_, [answer]) => grantIf(answer === "granted"),
  env: ({ variables }, names) => grantIf(names.some((name) => variables.has(name))),
  expr(request, [source]): number {
    if (compileExpression(source!)(request)) return Authz.GRANTED;
    const awaitsUser = request.user === undefined && /%\{REMOTE_USER\}/i.test(source!);
    return awaitsUser ? Authz.NO_USER : Authz.DENIED;
  },
  ip: fromNetworks,
  local: (request) => fromNetworks(request, ["127", "::1"]),
  method: (request, names) =>
    grantIf(names.map(methodOf).includes(methodOf(request.variable("REQUEST_METHOD")))),
  user: ({ user }, names) => user === undefined ? Authz.NO_USER : grantIf(names.includes(user)),
  "valid-user": ({ user }) => user === undefined ? Authz.NO_USER : Authz.GRANTED,
};

function askProvider(request: ApacheRequest, provider: Callback, args: readonly string[]): number {
  const verdict = ask(request, provider, args);
  return Object.values(Authz).find((known) => known === verdict) ?? Authz.ERROR;
}

function judgeBlock(request: ApacheRequest, need: "any" | "all", rules: readonly Rule[]): number {
  const decisive = need === "any" ? Authz.GRANTED : Authz.DENIED;
  let verdict: number = Authz.NEUTRAL;
  for (const rule of rules) {
    const own = judge(request, rule);
    if (own === decisive || own === Authz.ERROR) return own;
    if (own === Authz.NO_USER || verdict === Authz.NEUTRAL) verdict = own;
  }
  return verdict;
}

/** One of `Authz`. */
export function judge(request: ApacheRequest, rule: Rule): number {
  if ("need" in rule) return judgeBlock(request, rule.need, rule.rules);
  if ("not" in rule) {
    // A negation can deny, but never grant.
    const verdict = judge(request, rule.not);
    if (verdict === Authz.GRANTED) return Authz.DENIED;
    return verdict === Authz.ERROR ? verdict : Authz.NEUTRAL;
  }
  const { provider, args } = rule;
  return typeof provider === "string"
    ? PROVIDERS[provider](request, args)
    : askProvider(request, provider, args);
}
