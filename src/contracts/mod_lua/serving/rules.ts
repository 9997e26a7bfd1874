/** Judging a request by the `require` rules of the `apache` section. */
import { PROVIDERS } from "../../../gateway/access/providers.ts";
import { Authz, judge } from "../../../gateway/access/verdicts.ts";
import { compileExpression } from "../api/mod.ts";
import type { Callback, RequireLine, Rule } from "../section/settings.ts";
import { ask } from "./hooks.ts";
import type { ApacheRequest } from "./request.ts";

function askExpression(request: ApacheRequest, source: string): number {
  if (compileExpression(source)(request)) return Authz.GRANTED;
  const awaitsUser = request.user === undefined && /%\{REMOTE_USER\}/i.test(source);
  return awaitsUser ? Authz.NO_USER : Authz.DENIED;
}

function askScript(request: ApacheRequest, provider: Callback, args: readonly string[]): number {
  const verdict = ask(request, provider, args);
  return Object.values(Authz).find((known) => known === verdict) ?? Authz.ERROR;
}

/** One of `Authz`. */
export function judgeRequest(request: ApacheRequest, rule: Rule): number {
  return judge<RequireLine>(rule, ({ provider, args }) => {
    if (typeof provider !== "string") return askScript(request, provider, args);
    return provider === "expr"
      ? askExpression(request, args[0]!)
      : PROVIDERS[provider](args)(request);
  });
}
