/** Who the visitor is, and whether they may have the page. */
import { challengeFor, isKnownUser } from "../../../apache/access/basic_auth.ts";
import { Authz } from "../../../apache/access/verdicts.ts";
import { addLastingHeader, DECLINED, DONE, OK } from "../api/mod.ts";
import { HttpError } from "../../../web/http_error.ts";
import { goesOn, runPhase } from "./hooks.ts";
import type { ApacheRequest } from "./request.ts";
import { judgeRequest } from "./rules.ts";
import type { Rule } from "../section/settings.ts";

function challenge(request: ApacheRequest): number {
  const realm = request.settings.authName;
  if (realm !== undefined) addLastingHeader(request, "WWW-Authenticate", challengeFor(realm));
  return 401;
}

/** Basic authentication against an `htpasswd` file. */
function checkPassword(request: ApacheRequest, file: string): number {
  const { credentials } = request;
  if (credentials === undefined) return challenge(request);
  if (!isKnownUser(file, credentials, request.visit.settings.timeout)) return challenge(request);
  request.user = credentials.user;
  request.variables.set("AUTH_TYPE", "Basic");
  return OK;
}

function authenticate(request: ApacheRequest): number {
  const code = runPhase(request, "check_user_id");
  const file = request.settings.authUserFile;
  return code === DECLINED && file !== undefined ? checkPassword(request, file) : code;
}

function verdictOn(request: ApacheRequest, rule: Rule): number | undefined {
  const verdict = judgeRequest(request, rule);
  if (verdict !== Authz.ERROR) return verdict;
  if (request.visit.failedWith !== undefined) return undefined;
  throw new HttpError(500, "an authorization provider reported an error, or gave no AUTHZ_ code");
}

/** The rule is first tried without a user, so that nobody is asked for a needless password. */
function enforce(request: ApacheRequest, rule: Rule): number {
  let verdict = verdictOn(request, rule);
  if (verdict === undefined) return DONE;
  if (verdict !== Authz.NO_USER) return verdict === Authz.GRANTED ? OK : 403;
  let code = authenticate(request);
  if (!goesOn(code)) return code;
  if (request.user === undefined) {
    throw new HttpError(500, "a require rule needs a user, and no hook or auth_user_file set one");
  }
  code = runPhase(request, "auth_checker", ["early", "middle"]);
  if (code !== DECLINED) return code;
  verdict = verdictOn(request, rule);
  if (verdict === undefined) return DONE;
  return verdict === Authz.GRANTED ? OK : challenge(request);
}

/** The access, authentication and authorization phases. */
export function checkAccess(request: ApacheRequest): number {
  let code = runPhase(request, "access_checker");
  if (!goesOn(code)) return code;
  if (request.settings.require !== undefined) return enforce(request, request.settings.require);
  // Without a rule Apache skips these hooks, which leaves open a site that counted on them.
  code = runPhase(request, "check_user_id");
  return goesOn(code) ? runPhase(request, "auth_checker") : code;
}
