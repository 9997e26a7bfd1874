/** Running mod_rewrite's rules: a host's on the URL, and a folder's on the path of the file. */
import { isWithin } from "../../system/files/paths.ts";
import { formatCookieDate } from "../../web/dates.ts";
import { hasControls } from "../../web/headers.ts";
import { Answer, Closed, redirection, refusal } from "../answers.ts";
import { isRedirect } from "../directives/aliases.ts";
import { optionIn } from "../directives/core.ts";
import { escapePath } from "../escapes.ts";
import { type Round, withoutDots } from "../round.ts";
import { allHold } from "./conditions.ts";
import { proxyClosure, type Rewriting, rewritingIn, type Rule } from "./rules.ts";
import { type Attempt, textOf } from "./templates.ts";

/** Apache's own limits on `[N]`, and on the length of a rewritten path. */
const MAX_RESTARTS = 32_000;
const MAX_PATH_BYTES = 16_380;

const ABSOLUTE =
  /^(?:(?:https?|ftp|wss?|h2c?|ajp|balancer|[fs]cgi|gopher|ldap|nntp):\/\/|mailto:|news:|unix:)/i;
const TAKES_NO_QUERY = /^(ftp|gopher|ldap|news|nntp):/i;

const ENGINE_UNSTATED = "no RewriteEngine line says whether this rule counts";

/** The last rule that has changed the path, and the status of the last that has made it a URL. */
interface Change {
  readonly rule: Rule;
  readonly status: number | undefined;
  readonly isPassedThrough?: boolean;
}

/** A refusal holds where the engine may be on, and the log says that this was a choice. */
function refusalBy(isOn: boolean | undefined, answer: Answer): Answer {
  return isOn
    ? answer
    : new Answer(answer.status, `refused, since ${ENGINE_UNSTATED}`, answer.place);
}

function addCookie(r: Round, text: string): void {
  const fields = text.split(text[0] === ";" ? ";" : ":").filter(Boolean);
  const [
    name = "",
    value,
    domain,
    minutes,
    path = "/",
    secure = "",
    httpOnly = "",
    sameSite = "0",
  ] = fields;
  if (domain === undefined || r.shared.cookies.has(name) || hasControls(text)) return;
  const seconds = parseInt(minutes ?? "") * 60;
  r.shared.cookies.set(
    name,
    [
      `${name}=${value}; path=${path}; domain=${domain}`,
      seconds && `expires=${formatCookieDate(Date.now() / 1000 + seconds)}`,
      /^(true|1|secure)$/i.test(secure) && "secure",
      /^(true|1|httponly)$/i.test(httpOnly) && "HttpOnly",
      !/^(false|0)$/i.test(sameSite) && `SameSite=${sameSite}`,
    ].filter(Boolean).join("; "),
  );
}

function applySideEffects(rule: Rule, attempt: Attempt): void {
  const r = attempt.round;
  for (const assignment of rule.assignments) {
    const [, negation, name, value = ""] = /^(!?)([^:]*)(?::(.*))?/s.exec(assignment(attempt))!;
    r.setEnvironment(name!, negation ? undefined : value);
  }
  for (const cookie of rule.cookies) addCookie(r, cookie(attempt));
  const [type, handler] = [rule.type, rule.handler].map((each) => each?.(attempt).toLowerCase());
  if (type && !hasControls(type)) r.forced.type = type;
  if (handler) Object.assign(r.forced, { handler, place: rule.place });
}

/** As in Apache, a `?` that the visitor has sent as `%3F` may not become the start of the query. */
function substitute(rule: Rule, attempt: Attempt): string {
  const parts = rule.substitution!;
  const texts = parts.map((part) => textOf(part, attempt));
  const hasMark = (text: string): boolean => text.includes("?");
  const marked = rule.query === "last" ? texts.findLastIndex(hasMark) : texts.findIndex(hasMark);
  if (typeof parts[marked] === "function" && !rule.flags.has("unsafeallow3f")) {
    throw new Answer(
      403,
      "an escaped ? would start the query, and the rule lacks [UnsafeAllow3F]",
      rule.place,
    );
  }
  return texts.join("");
}

/** Moves the query of `target` to the round, and gives what is left. */
function takeQuery(r: Round, rule: Rule, target: string): string {
  const hasNone = rule.query === "none" || TAKES_NO_QUERY.test(target);
  if (hasNone || rule.flags.has("qsd")) r.query = undefined;
  const mark = rule.query === "last" ? target.lastIndexOf("?") : target.indexOf("?");
  if (hasNone || mark < 0) return target;
  const own = target.slice(mark + 1);
  const query = !rule.flags.has("qsa") ? own : own === "" ? r.query : `${own}&${r.query ?? ""}`;
  r.query = query ? query.replace(/&$/, "") : undefined;
  return target.slice(0, mark);
}

/** Gives the status of the redirect, if the path is now a URL. */
function moveTo(
  r: Round,
  rule: Rule,
  given: string,
  prefix: string | undefined,
): number | undefined {
  const isRelative = given[0] !== "/" && !ABSOLUTE.test(given);
  const target = takeQuery(r, rule, isRelative ? (prefix ?? "/") + given : given);
  if (prefix !== undefined && rule.flags.has("dpi")) r.pathInfo = "";
  if (ABSOLUTE.test(target)) r.filename = target;
  else if (rule.status !== undefined) r.filename = r.absoluteUrl(target.replace(/^(?!\/)/, "/"));
  else return void (r.filename = isRelative ? target : target.replace(/^\/+/, "/"));
  return rule.status ?? 302;
}

function attemptOf(r: Round, rule: Rule, prefix: string | undefined): Attempt | undefined {
  const path = prefix === undefined ? r.filename! : r.filename! + (r.pathInfo ?? "");
  const ruleGroups = rule.match(
    prefix && path.startsWith(prefix) ? path.slice(prefix.length) : path,
  );
  const attempt = ruleGroups && { round: r, ruleGroups, conditionGroups: [] };
  return attempt && allHold(rule.conditions, attempt) ? attempt : undefined;
}

/** Goes through the rules once, or again after `[N]`. Throws the answer of a rule that refuses. */
function runRules(r: Round, { rules, prefix, isOn }: Rewriting): Change | undefined {
  let change: Change | undefined;
  for (let i = 0, restarts = 1; i < rules.length; i++) {
    const rule = rules[i]!;
    const { flags, place, status } = rule;
    if (r.isSubrequest && (flags.has("ns") || flags.has("r"))) continue;
    const attempt = attemptOf(r, rule, prefix);
    if (attempt === undefined) {
      while (rules[i]?.flags.has("c")) i++;
      continue;
    }
    if (flags.has("p")) throw proxyClosure(place);
    const target = rule.substitution && substitute(rule, attempt);
    applySideEffects(rule, attempt);
    if (status !== undefined && !isRedirect(status)) throw refusalBy(isOn, refusal(place, status));
    if (target !== undefined) {
      if (isOn === undefined) {
        throw new Closed(place, ENGINE_UNSTATED, "add RewriteEngine On, or Off, above it");
      }
      change = { rule, status: moveTo(r, rule, target, prefix) ?? change?.status };
      if (r.filename!.length > MAX_PATH_BYTES) {
        throw new Answer(500, "the rewritten path is too long", place);
      }
    }
    if (flags.has("pt")) return { rule, status: change?.status, isPassedThrough: true };
    r.hasEnded ||= flags.has("end");
    if (flags.has("end") || flags.has("l")) break;
    if (flags.has("n")) {
      const most = parseInt(flags.get("n")!.at(-1)!) || MAX_RESTARTS;
      if (++restarts >= most) {
        throw new Answer(500, `[N] has restarted the rules ${most} times`, place);
      }
      i = -1;
    } else i += Math.max(parseInt(flags.get("s")?.at(-1) ?? "") || 0, 0);
  }
  return change;
}

/** `path` with `replacement` in the place of the folder `start`, if it lies below that. */
function rebased(path: string, start: string, replacement: string): string {
  const folder = start.replace(/\/?$/, "/");
  return path.startsWith(folder)
    ? replacement.replace(/\/?$/, "/") + path.slice(folder.length)
    : path;
}

/** Runs the rules. Throws the redirect if they have made a URL, and otherwise gives their change. */
function rewrite(r: Round, rewriting: Rewriting): Change | undefined {
  const { query } = r;
  const change = runRules(r, rewriting);
  if (change === undefined) return undefined;
  const { rule: { place, flags }, status = 302 } = change;
  const [, site, rest] = /^(\w+:(?:\/\/[^/]*)?)(.*)/s.exec(r.filename!) ?? [];
  const isUrl = ABSOLUTE.test(r.filename!);
  const escapes = isUrl && !flags.has("ne");
  if (!escapes && /[^!-~\x80-\xff]/.test(r.query ?? "")) {
    throw new Answer(
      403,
      "the rewritten query holds a space or a control character: add [B]",
      place,
    );
  }
  if (!isUrl) {
    if (change.status !== undefined) {
      // Apache would send the page with the status of a redirect, and no address.
      throw new Closed(
        place,
        "this rule makes a local path of an earlier rule's redirect",
        "add [L] to that rule",
      );
    }
    if (r.filename![0] !== "/") throw new Answer(400, "The rewritten path is not absolute");
    return change;
  }
  if (change.isPassedThrough) throw new Answer(400, "The rewritten path is not absolute");
  const { base, prefix } = rewriting;
  const path = base === undefined ? rest! : rebased(rest!, prefix!, base);
  const ending = r.query === undefined
    ? ""
    : `?${escapes && r.query !== query ? escapePath(r.query) : r.query}`;
  throw redirection(place, status, site + (escapes ? escapePath(path) : path) + ending);
}

/** Where nothing says that the engine is on, it may have been so in Apache's own configuration. */
function isActive(r: Round, rewriting: Rewriting | undefined): rewriting is Rewriting {
  return rewriting !== undefined && !r.hasEnded && (rewriting.isOn ?? !r.shared.site.isAccessOnly);
}

/** Whether the rules have given the request its file. After `[PT]` they have changed its URL. */
export function rewriteInHost(r: Round): boolean {
  const rewriting = rewritingIn(r.shared.site.host);
  if (!isActive(r, rewriting)) return false;
  const scriptUrl = r.environment("REDIRECT_SCRIPT_URL") ?? r.main?.environment("SCRIPT_URL") ??
    r.uri;
  r.setEnvironment("SCRIPT_URL", scriptUrl);
  r.setEnvironment("SCRIPT_URI", r.absoluteUrl(scriptUrl));
  r.filename = r.uri;
  const change = rewrite(r, rewriting);
  if (change === undefined) return false;
  if (change.isPassedThrough) {
    r.uri = withoutDots(r.filename, 403);
    return false;
  }
  // Apache also takes a path for one of the machine's own, but here no rewrite leaves the root.
  const [root, located] = [r.documentRoot, change.rule.locate(r.filename)];
  const below = isWithin(located, root) ? located.slice(root.length) : r.filename;
  r.filename = root.replace(/\/$/, "") + withoutDots(below, 403);
  return true;
}

/** Sets `r.nextUri` if the rules send the request on. */
export function rewriteInFolder(r: Round): void {
  const rewriting = rewritingIn(r.scopes);
  const { filename, pathInfo, query, context, documentRoot } = r;
  if (!isActive(r, rewriting) || rewriting.prefix === undefined) return;
  const { prefix, base, options } = rewriting;
  if (`${filename}/` === prefix && !options?.includes("allownoslash")) return;
  const following = optionIn(r.scopes, "followsymlinks");
  if (following?.isOn === false && !optionIn(r.scopes, "symlinksifownermatch")?.isOn) {
    const reason = "Apache rewrites nothing without Options FollowSymLinks";
    throw refusalBy(rewriting.isOn, new Answer(403, reason, following.place));
  }
  const change = rewrite(r, rewriting);
  const path = r.filename!;
  r.filename = filename;
  if (change === undefined || path === filename) return;
  if (r.shared.site.keepsUrl(r.uri, path)) return void Object.assign(r, { pathInfo, query });
  r.nextUri = base === undefined
    ? rebased(change.rule.locate(path), documentRoot, "/")
    : rebased(path, prefix, base);
  // Under a web server's own alias, the folder may be the root and still have another URL.
  if (
    base === undefined && context !== undefined &&
    (r.nextUri === path || context === r.shared.site.alias)
  ) {
    r.nextUri = rebased(path, context.root, context.prefix);
  }
}
