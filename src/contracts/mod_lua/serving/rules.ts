/** Judging a request by the `require` rules of the `apache` section. */
import { askExpression, PROVIDERS } from "../../../apache/access/providers.ts";
import { Authz, judge } from "../../../apache/access/verdicts.ts";
import { factsOf } from "../api/mod.ts";
import type { Callback, RequireLine, Rule } from "../section/settings.ts";
import { ask } from "./hooks.ts";
import type { ApacheRequest } from "./request.ts";

function askScript(request: ApacheRequest, provider: Callback, args: readonly string[]): number {
  const verdict = ask(request, provider, args);
  return Object.values(Authz).find((known) => known === verdict) ?? Authz.ERROR;
}

/** One of `Authz`. */
export function judgeRequest(request: ApacheRequest, rule: Rule): number {
  return judge<RequireLine>(rule, ({ provider, args }) => {
    if (typeof provider !== "string") return askScript(request, provider, args);
    return provider === "expr"
      ? askExpression(args[0]!)(factsOf(request))
      : PROVIDERS[provider](args)(factsOf(request));
  });
}
