/**
 * Apache's request phases, up to the choice of a handler. Nothing here serves a request, so tools
 * can ask what the rules would do with a URL.
 */
import { checkAccess } from "./access/decide.ts";
import { Answer } from "./answers.ts";
import { CLOSURES } from "./config/reader.ts";
import { applyAlias, applyRedirects } from "./directives/aliases.ts";
import { checkLimits, checkUrl, errorDocumentFor } from "./directives/core.ts";
import { setVariables, setVariablesIf } from "./directives/environment.ts";
import { findIndexOrFallback } from "./directives/folders.ts";
import { editRequestHeaders } from "./directives/headers.ts";
import { applyForcedType, findType } from "./directives/types.ts";
import { rewriteInFolder, rewriteInHost } from "./rewrite/engine.ts";
import { Round, type Shared, type Site, withoutDots } from "./round.ts";
import { walkFolders, walkLocations } from "./walk.ts";

function checkClosures({ scopes }: Round): void {
  const [closed] = CLOSURES.all(scopes);
  if (closed !== undefined) throw closed;
}

/** From the URL to a path. */
function translate(r: Round): void {
  const { host, root, alias } = r.shared.site;
  if (host.length > 0) {
    if (!r.isSubrequest) {
      setVariablesIf(r, host);
      editRequestHeaders(r, "early");
    }
    walkLocations(r, [...host]);
    checkClosures(r);
    if (rewriteInHost(r)) return;
    applyRedirects(r, host);
    if (applyAlias(r)) return;
  }
  if (alias !== undefined && `${r.uri}/`.startsWith(`${alias.prefix}/`)) r.context = alias;
  const { prefix, root: folder } = r.context ?? { prefix: "", root };
  r.filename = withoutDots(folder + r.uri.slice(prefix.length), 403);
}

/** From the path to the rules that cover it, and whether they let the visitor in. */
function admit(r: Round): void {
  walkFolders(r);
  checkClosures(r);
  if (!r.isSubrequest) setVariablesIf(r, r.scopes.slice(r.shared.site.host.length));
  checkAccess(r);
  findType(r);
}

function prepare(r: Round): void {
  if (r.filename === undefined) translate(r);
  admit(r);
  rewriteInFolder(r);
  applyRedirects(r, r.scopes.slice(r.shared.site.host.length));
  setVariables(r);
  findIndexOrFallback(r);
  if (!r.isSubrequest) editRequestHeaders(r, "late");
  applyForcedType(r);
}

/** Follows the internal redirects, and gives the last round. */
function settle(first: Round): Round {
  let r = first;
  try {
    for (prepare(r); r.nextUri !== undefined; prepare(r)) {
      r = r.redirectedTo(r.nextUri + (r.query === undefined ? "" : `?${r.query}`), r.status);
    }
    checkLimits(r);
  } catch (thrown) {
    r.end(thrown);
  }
  return r;
}

/** A round on which no rule has been tried yet. */
export function firstRound(site: Site, variables: ReadonlyMap<string, string>, uri: string): Round {
  const shared: Shared = {
    site,
    variables,
    changedHeaders: new Map(),
    cookies: new Map(),
    vary: new Set(),
    logins: new Map(),
    prepare,
  };
  const query = variables.get("QUERY_STRING") ||
    (variables.get("REQUEST_URI")?.endsWith("?") ? "" : undefined);
  return new Round(shared, variables.get("REQUEST_METHOD") ?? "GET", uri, query);
}

/**
 * What the rules make of a request for the decoded path `uri`. The round has an `answer` if they
 * refuse or redirect it. Otherwise it names the file, which need not exist.
 */
export function applyRules(site: Site, variables: ReadonlyMap<string, string>, uri: string): Round {
  const first = firstRound(site, variables, uri);
  const last = settle(first);
  try {
    if ((last.answer?.status ?? 200) < 400) checkUrl(first);
  } catch (thrown) {
    last.end(thrown);
  }
  return last;
}

/** The same for a file that a mount or a hook has chosen. Only the rules of access count. */
export function applyAccessRules(from: Round, path: string): Round {
  const r = new Round(from.shared, from.method, from.uri, from.query);
  Object.assign(r, { filename: path, env: new Map(from.env), context: from.context });
  try {
    admit(r);
  } catch (thrown) {
    r.end(thrown);
  }
  return r;
}

/** The file of a URL and its handler, whoever asks. Nothing is refused or rewritten. */
export function applyHandlerRules(r: Round): Round {
  try {
    if (!applyAlias(r)) r.filename = r.shared.site.root + r.uri;
    walkFolders(r);
    findType(r);
  } catch (thrown) {
    r.end(thrown);
  }
  return r;
}

/** The `ErrorDocument` for a request that has failed: its text, a redirect, or a further round. */
export function applyErrorDocument(
  failed: Round,
  status: number,
): string | Answer | Round | undefined {
  failed.status = status;
  const document = errorDocumentFor(failed, status) ?? failed.shared.site.errorPageFor(status);
  if (typeof document !== "object" || document instanceof Answer) return document;
  failed.setEnvironment("REQUEST_METHOD", failed.method);
  try {
    return settle(failed.redirectedTo(document.url, status, "GET"));
  } catch (thrown) {
    if (thrown instanceof Answer) return undefined;
    throw thrown;
  }
}
