/** Serving a request as its last round of Apache's rules has decided. */
import type { Answer } from "../../apache/answers.ts";
import {
  checkMayRun,
  checkMaySend,
  DEFAULT_CHARSET,
  scriptHandlerOf,
} from "../../apache/directives/types.ts";
import { headAfter, variablesAfter } from "../../apache/reply.ts";
import type { Round } from "../../apache/round.ts";
import { decodePath, encodeUtf8 } from "../../system/bytes.ts";
import { folderOf, isWithin, readStart } from "../../system/files/paths.ts";
import { notFound } from "../../web/http_error.ts";
import { withPrefix } from "../../web/origin.ts";
import { typeOf } from "../../web/replies/media_types.ts";
import { answerWithStatus } from "../../web/replies/status_page.ts";
import type { Address, Target } from "../contract.ts";
import { findIndex } from "../routing/index_files.ts";
import { pathOf } from "../routing/resolve.ts";
import type { SiteFiles } from "../routing/site_files.ts";
import type { ActiveVisit } from "../visit.ts";
import type { SiteRules } from "./site_rules.ts";

/** Throws a refusal, which is then logged. A redirect or a request for a password is no failure. */
export function giveAnswer({ reply, round }: ActiveVisit, answer: Answer): void {
  const { status, headers } = answer;
  if (status === 401) return answerWithStatus(reply, status, headers);
  if (status >= 400) throw answer;
  reply.setStatus(status);
  const site = round?.absoluteUrl("");
  for (const [name, url] of headers) {
    // Rules know nothing of the path under which a proxy shows the site.
    const isOwn = url.startsWith(`${site}/`);
    const whole = isOwn ? site + withPrefix(reply.pathPrefix, url.slice(site!.length)) : url;
    reply.setHeader(name, url[0] === "/" ? reply.pathPrefix + url : whole);
  }
  reply.isStatusPage = true;
}

/** Has the round's rules apply to whatever reply the visit gets. */
export function putUnderRules(visit: ActiveVisit, round: Round): void {
  visit.round = round;
  visit.reply.editHead = (head, isStatusPage) => headAfter(round, head, isStatusPage);
  const charset = DEFAULT_CHARSET.last(round.scopes);
  visit.reply.defaultCharset = charset === undefined ? visit.settings.charset : charset.name;
}

/** The files among which the round's lies: those of its alias, with any kind that its handler gives it. */
export function filesFor(round: Round, site: SiteFiles): SiteFiles {
  const path = decodePath(round.filename!);
  let files = site;
  if (round.context !== undefined && !isWithin(path, site.settings.root)) {
    const top = decodePath(round.context.root).replace(/(?<=.)\/$/, "");
    files = site.below(top === path && !round.info?.isDirectory ? folderOf(top) : top);
  }
  const handler = round.info?.isFile ? scriptHandlerOf(round) : undefined;
  const kind = handler && files.kinds.kinds.find(({ apacheHandler }) => apacheHandler === handler);
  if (!kind || files.isScript(path, round.info!)) return files;
  // A program's own first line says whether it is Lua, and of which kind.
  const named = kind.programs === undefined ? kind : files.kinds.byFirstLine(readStart(path));
  return named
    ? files.withKind({ path, kind: files.kinds.named(named.name) ? named.name : kind.name })
    : files;
}

/** Gives the address to serve, or nothing if the rules have answered. `asked` is the visitor's. */
export function follow(visit: ActiveVisit, round: Round, asked?: Address): Address | undefined {
  putUnderRules(visit, round);
  if (round.answer !== undefined) return void giveAnswer(visit, round.answer);
  const variables = variablesAfter(round);
  visit.changeRequest({ variables });
  visit.files = filesFor(round, visit.files);
  const filename = decodePath(round.filename! + round.pathInfo);
  if (asked && !round.previous && filename === pathOf(asked, visit.settings.root)) return asked;
  // The web server knows nothing of this file, so it cannot send it.
  variables.set("MOONGATE_STATIC", "1").delete("PATH_TRANSLATED");
  const formerUrlPaths: string[] = [];
  for (let r = round.previous; asked && r !== undefined; r = r.previous) {
    formerUrlPaths.unshift(r.uri);
  }
  if (asked && !round.previous && asked.urlPath !== round.uri) formerUrlPaths.push(asked.urlPath);
  return { urlPath: round.uri, filename, pathInfo: "", formerUrlPaths };
}

/** Routing finds a folder's usual index, though the rules may have named others or none. */
function refuseUsualIndex(round: Round, target: Target, files: SiteFiles): void {
  if (!round.info?.isDirectory || round.shared.site.claimOn(round.uri) !== undefined) return;
  const folder = decodePath(round.filename!).replace(/\/?$/, "/");
  if (
    target.type === "redirect" ||
    "path" in target && target.path === findIndex(folder, files, false)?.path
  ) {
    throw notFound(`The rules give ${folder} no index file`);
  }
}

/**
 * Whether the rules let `target` answer, which a mount or a hook may have found elsewhere. False
 * means that the reply now asks for a password. A refusal is thrown.
 */
export function admitsTarget(visit: ActiveVisit, target: Target, rules: SiteRules): boolean {
  const { request, settings, files, reply, address } = visit;
  if (visit.round !== undefined) refuseUsualIndex(visit.round, target, files);
  if (target.type === "handler") return true;
  const path = target.type === "redirect" ? target.folder : target.path;
  let { round } = visit;
  if (
    round === undefined && target.type !== "redirect" &&
    isWithin(pathOf(address, settings.root), path)
  ) return true;
  if (round?.filename !== encodeUtf8(path)) {
    round = rules.askAboutFile(request, address.urlPath, files, path, round);
    if (round === undefined) return true;
    if (round.answer !== undefined) {
      giveAnswer(visit, round.answer);
      return false;
    }
    if (round.user !== undefined) {
      request.variables.set("REMOTE_USER", round.user).set("AUTH_TYPE", "Basic");
    }
  }
  if (target.type === "script") {
    const isNamed = [...settings.mounts, ...settings.fallbacks].some(({ script }) =>
      script === path
    );
    // Handlers decide what its own URL does with a script, and not whether a mount may run it.
    if (!isNamed || round === visit.round) checkMayRun(round);
  } else if (target.type === "file") {
    checkMaySend(round);
    if (reply.started) return true;
    // Where the rules have the usual type, one that a hook has chosen stays.
    if (round.contentType !== typeOf(path)) reply.setHeader("Content-Type", round.contentType!);
    if (round.contentEncoding) reply.setHeader("Content-Encoding", round.contentEncoding);
  }
  return true;
}
