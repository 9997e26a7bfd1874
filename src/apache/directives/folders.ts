/** mod_dir: a folder's final slash and index file, and `FallbackResource`. */
import { checkAccess } from "../access/decide.ts";
import { type Answer, Closed, redirection } from "../answers.ts";
import { oneWord, onOrOff, type Readers, Setting } from "../config/scope.ts";
import { escapePath } from "../escapes.ts";
import type { Round } from "../round.ts";
import { switchOf } from "../syntax.ts";
import { isRedirect, redirectStatus } from "./aliases.ts";
import { hasHandler } from "./types.ts";

const INDEXES = new Setting<readonly string[]>();
const INDEX_REDIRECT = new Setting<number | undefined>();
const ADDS_SLASH = new Setting<boolean>();
const FALLBACK = new Setting<string | undefined>();

export const FOLDER_READERS: Readers = {
  DirectoryIndex({ args }, { scope }): void {
    const isDisabled = /^disabled$/i.test(args.join(" "));
    INDEXES.add(scope, isDisabled ? [] : [...INDEXES.in(scope).at(-1) ?? [], ...args]);
  },
  DirectoryIndexRedirect: oneWord(
    INDEX_REDIRECT,
    (word) => redirectStatus(word) ?? (switchOf(word) ? 302 : undefined),
  ),
  DirectorySlash: onOrOff(ADDS_SLASH),
  FallbackResource: oneWord(FALLBACK, (word) => /^disabled$/i.test(word) ? undefined : word),
};

function withQuery(url: string, { query }: Round): string {
  return query === undefined ? url : `${url}?${query}`;
}

/** Has the request go on as its subrequest `found`, without a further round. */
function takeOver(r: Round, found: Round): void {
  const { uri, query, filename, pathInfo, info, context, scopes, env, nextUri } = found;
  const { handler, handlerPlace, isScriptAlias, contentType, contentEncoding } = found;
  Object.assign(r, { uri, query, filename, pathInfo, info, context, scopes, env, nextUri });
  Object.assign(r, { handler, handlerPlace, isScriptAlias, contentType, contentEncoding });
  Object.assign(r.forced, found.forced);
  if (found.user !== undefined) [r.user, r.authType] = [found.user, found.authType];
  // A subrequest is a GET, so in Apache a folder's URL gets round `<Limit POST>` on its index.
  if (r.method !== "GET") checkAccess(r);
}

/** Tries each URL by a subrequest, until one names a file or redirects. */
function tryInTurn(r: Round, urls: readonly string[], redirectStatus?: number): void {
  let refused: Answer | undefined;
  for (const url of urls) {
    const found = r.lookUp(withQuery(url, r));
    const { answer } = found;
    if (answer === undefined && found.info?.isFile) {
      if (redirectStatus === undefined) return takeOver(r, found);
      throw redirection(undefined, redirectStatus, r.absoluteUrl(escapePath(found.uri)));
    }
    if (answer instanceof Closed || answer !== undefined && isRedirect(answer.status)) throw answer;
    if (answer !== undefined && answer.status !== 404) refused = answer;
  }
  if (refused !== undefined) throw refused;
}

function findIndex(r: Round): void {
  const { site } = r.shared;
  const folder = r.filename!.replace(/\/?$/, "/");
  let names = INDEXES.last(r.scopes);
  if (names === undefined) {
    // Apache tries absent files too, which is how `FallbackResource` comes to answer for a folder.
    const { present, absent } = site.indexesOf(folder);
    if (present.length === 0 && (site.isAccessOnly || site.claimOn(r.uri) === "fallback")) return;
    names = [...present, ...absent].map(escapePath);
  }
  if (r.uri.endsWith("/")) {
    if (r.nextUri === undefined) tryInTurn(r, names, INDEX_REDIRECT.last(r.scopes));
  } else if (ADDS_SLASH.last(r.scopes) ?? true) {
    // The address is relative, so that it is right behind a proxy too.
    throw redirection(undefined, 301, withQuery(`${escapePath(r.uri)}/`, r));
  }
}

export function findIndexOrFallback(r: Round): void {
  const { site } = r.shared;
  if (r.info?.isFile || site.claimOn(r.uri) === "mount") return;
  if (r.info?.isDirectory) return findIndex(r);
  const fallback = FALLBACK.last(r.scopes);
  if (fallback !== undefined && r.nextUri === undefined && !hasHandler(r)) tryInTurn(r, [fallback]);
}
