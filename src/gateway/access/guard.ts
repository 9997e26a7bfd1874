/** Applying the `.htaccess` files from the root down to the file that a request asks for. */
import { encodeUtf8, fromBytes } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { MatchError } from "../../system/pcre/mod.ts";
import { HttpError } from "../../web/http_error.ts";
import { answerWithStatus } from "../../web/replies/status_page.ts";
import { isSameVersion, isWithin, nameOf } from "../../system/files/paths.ts";
import type { Target } from "../contract.ts";
import type { ActiveVisit } from "../visit.ts";
import { challengeFor } from "../../apache/access/basic_auth.ts";
import { methodOf } from "../../apache/access/providers.ts";
import { decide } from "../../apache/htaccess/decide.ts";
import { Htaccess } from "../../apache/htaccess/read.ts";
import { checkRewrites, rulesInForce } from "../../apache/htaccess/rewrites.ts";
import type { Asked } from "../../apache/htaccess/scope.ts";
import { variableOfHeader } from "../../apache/variables.ts";

const MAX_KNOWN_FILES = 4096;

interface Level {
  readonly folder: string;
  readonly rules: Htaccess;
}

/** Apache reads the files itself, unless its configuration says that it leaves them to us. */
function isOurJob({ settings, request: { launcher, variables } }: ActiveVisit): boolean {
  if (!settings.htaccess) return false;
  return launcher === "http" || variables.get("MOONGATE_HTACCESS") === "1" ||
    !/^Apache\b/i.test(variables.get("SERVER_SOFTWARE") ?? "");
}

export class HtaccessGuard {
  private readonly known = new Map<string, { info: Deno.FileInfo; rules: Htaccess }>();

  /**
   * Whether the request may have `path`, to which its URL points. That need not exist.
   * False means that the reply now asks for a password. A refusal is thrown.
   */
  admitsUrl(visit: ActiveVisit, path: string, urlPath: string): boolean {
    visit.admitted = { path, urlPath };
    return this.admits(visit, path, urlPath);
  }

  /** The same for what will answer, which an index, a mount or a hook can have found elsewhere. */
  admitsTarget(visit: ActiveVisit, target: Target): boolean {
    if (target.type === "handler") return true;
    const { path: asked, urlPath } = visit.admitted!;
    if (target.type === "redirect") return this.admits(visit, target.folder, `${urlPath}/`);
    const { path } = target;
    if (isWithin(asked, path)) return true;
    const isIndex = asked.endsWith("/") && path === asked + nameOf(path);
    return this.admits(visit, path, isIndex ? urlPath + encodeUtf8(nameOf(path)) : undefined);
  }

  /** A folder's path ends in a slash. Without a `urlPath`, the rules about URLs are left out. */
  private admits(visit: ActiveVisit, path: string, urlPath: string | undefined): boolean {
    const { root } = visit.settings;
    if (!isOurJob(visit) || !isWithin(path, root)) return true;
    const levels: Level[] = [];
    let end = root === "/" ? 0 : root.length;
    let start: number;
    do {
      const folder = path.slice(0, start = end);
      const rules = this.rulesIn(folder);
      if (rules !== undefined) levels.push({ folder, rules });
      end = path.indexOf("/", start + 1);
    } while (end > 0 && files.probe(path.slice(0, end))?.isDirectory);
    if (levels.length === 0) return true;
    if (end < 0) end = path.length;

    const { variables } = visit.request;
    const own = new Map(variables);
    const asked: Asked = {
      variables: own,
      connection: (name) => own.get(name),
      header: (name) => own.get(variableOfHeader(name)),
      environment: (name) => own.get(name),
      replyHeader: () => undefined,
      query: own.get("QUERY_STRING"),
      documentRoot: own.get("DOCUMENT_ROOT") ?? "",
      context: undefined,
      authType: undefined,
      handler: undefined,
      contentType: undefined,
      status: 200,
      method: methodOf(variables.get("REQUEST_METHOD")) ?? "GET",
      uri: urlPath ?? "",
      filename: encodeUtf8(path.slice(0, end)),
      pathInfo: encodeUtf8(path.slice(end)),
      user: undefined,
      login: {},
    };
    try {
      if (!this.passesRules(visit, levels, encodeUtf8(path.slice(start + 1, end)), asked)) {
        return false;
      }
      const rewriting = levels.filter(({ rules }) => rules.rewrites !== undefined);
      if (urlPath === undefined || rewriting.length === 0) return true;
      const below = encodeUtf8(path.slice(rewriting.at(-1)!.folder.length + 1));
      checkRewrites(rulesInForce(rewriting.map(({ rules }) => rules.rewrites!)), below, asked);
      return true;
    } catch (error) {
      if (!(error instanceof MatchError)) throw error;
      throw new HttpError(403, `A .htaccess pattern gave up on this request: ${error.message}`);
    }
  }

  private passesRules(
    visit: ActiveVisit,
    levels: readonly Level[],
    name: string,
    asked: Asked,
  ): boolean {
    // Every `<Files>` section comes after every folder, however deep that is.
    const sections = levels.flatMap(({ rules }) => rules.sections).filter(({ matches }) =>
      matches(name)
    );
    const scopes = [...levels.map(({ rules }) => rules), ...sections].map(({ scope }) => scope);
    const decision = decide(scopes, asked, visit.settings.timeout);
    if ("realm" in decision) {
      answerWithStatus(visit.reply, 401, [["WWW-Authenticate", challengeFor(decision.realm)]]);
      return false;
    }
    if (decision.user === undefined) return true;
    Object.assign(asked, { user: decision.user, authType: "Basic" });
    for (const variables of [visit.request.variables, asked.variables]) {
      variables.set("REMOTE_USER", decision.user).set("AUTH_TYPE", "Basic");
    }
    return true;
  }

  /** One that cannot be read throws, which refuses the request. */
  private rulesIn(folder: string): Htaccess | undefined {
    const path = `${folder}/.htaccess`;
    const info = files.probe(path);
    if (!info?.isFile) return undefined;
    const known = this.known.get(path);
    if (known !== undefined && isSameVersion(known.info, info)) return known.rules;
    const rules = new Htaccess(path, fromBytes(files.readFile(path)));
    if (this.known.size === MAX_KNOWN_FILES) this.known.clear();
    this.known.set(path, { info, rules });
    return rules;
  }
}
