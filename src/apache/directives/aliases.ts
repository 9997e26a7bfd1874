/** mod_alias: `Redirect`, `Alias`, `ScriptAlias` and their `Match` forms. */
import { Answer, type Place, redirection, refusal } from "../answers.ts";
import {
  onOrOff,
  type Position,
  type Reader,
  type Readers,
  regexAt,
  type Scope,
  Setting,
} from "../config/scope.ts";
import { escapePath, isUrl } from "../escapes.ts";
import { compileText } from "../expressions/parser.ts";
import { substituteGroups } from "../patterns.ts";
import { type Alias, type Round, withoutDots } from "../round.ts";
import { statusOf } from "../syntax.ts";

interface Mapping {
  readonly place: Place;
  /** Where a request goes, if the line covers it. */
  readonly targetOf: (r: Round) => string | undefined;
}

interface Redirect extends Mapping {
  readonly status: number;
}

interface AliasLine extends Mapping {
  readonly prefix: string;
  /** The part of the target that no request can change. */
  readonly root: string;
  readonly runsScripts: boolean;
}

const STATUS_NAMES: ReadonlyMap<string, number> = new Map([
  ["permanent", 301],
  ["temp", 302],
  ["seeother", 303],
  ["gone", 410],
]);

const REDIRECTS = new Setting<Redirect>();
/** A line without a path, which covers its whole section. */
const WHOLE_REDIRECT = new Setting<Redirect>();
const STAYS_RELATIVE = new Setting<boolean>();
const ALIASES = new Setting<AliasLine>();

/** Nothing if the word is neither the name nor the number of a status. */
export function redirectStatus(word: string): number | undefined {
  return /^\d/.test(word) ? statusOf(word) : STATUS_NAMES.get(word.toLowerCase());
}

export function isRedirect(status: number): boolean {
  return status >= 300 && status < 400;
}

/** What follows `prefix` in a path, which must go on at a slash. */
function restAfter(prefix: string): (uri: string) => string | undefined {
  const start = prefix.replace(/\/+/g, "/");
  const whole = start.endsWith("/") ? start : `${start}/`;
  return (uri) => uri === start || uri.startsWith(whole) ? uri.slice(start.length) : undefined;
}

function escapeUpToQuery(url: string): string {
  return url.replace(
    /^(\w+:\/\/[^/?#]*)?([^?#]*)/,
    (_, site = "", path) => site + escapePath(path),
  );
}

function redirectTarget(
  at: Position,
  isRegex: boolean,
  path: string,
  url: string,
): Mapping["targetOf"] {
  if (isRegex) {
    const regex = regexAt(at, path);
    return ({ uri }) => {
      const groups = regex(uri);
      return groups && escapeUpToQuery(substituteGroups(url, groups));
    };
  }
  if (url !== "" && url[0] !== "/" && !isUrl(url)) throw new Error(`"${url}" is no URL`);
  const restOf = restAfter(path);
  return ({ uri }) => {
    const rest = restOf(uri);
    return rest === undefined ? undefined : url + escapePath(rest);
  };
}

function redirectReader(usual: number, isRegex = false): Reader {
  return ({ args }, at) => {
    const { scope, place } = at;
    const given = redirectStatus(args[0] ?? "");
    const status = given ?? usual;
    if (at.isAccessOnly && status < 400) return at.note("only rules that refuse are applied");
    const words = args.slice(given === undefined ? 0 : 1);
    const count = isRedirect(status) ? 2 : 1;
    if (words.length === count - 1 && scope.prefix !== undefined) {
      const [url = "/"] = words;
      if (!/^[/%]/.test(url) && !isUrl(url)) throw new Error(`"${url}" is no URL`);
      const text = compileText(url);
      WHOLE_REDIRECT.add(scope, { place, status, targetOf: (r) => escapeUpToQuery(text(r)) });
    } else if (words.length === count) {
      const targetOf = redirectTarget(at, isRegex, words[0]!, words[1] ?? "");
      REDIRECTS.add(scope, { place, status, targetOf });
    } else throw new Error(count === 2 ? "expected a path and a URL" : "expected a path alone");
  };
}

function aliasReader(runsScripts: boolean, isRegex: boolean): Reader {
  return ({ args }, at) => {
    if (args.length !== 2 || at.scope.prefix !== undefined) {
      throw new Error("expected a URL path and a folder, outside any section");
    }
    const [path, target] = [args[0]!, at.locate(args[1]!)];
    const restOf = isRegex ? undefined : restAfter(path);
    const regex = isRegex ? regexAt(at, path) : undefined;
    ALIASES.add(at.scope, {
      place: at.place,
      prefix: isRegex ? "" : path,
      root: isRegex ? target.replace(/[^/]*\$\d.*/s, "") : target,
      runsScripts,
      targetOf({ uri }) {
        const [rest, groups] = [restOf?.(uri), regex?.(uri)];
        return rest === undefined ? groups && substituteGroups(target, groups) : target + rest;
      },
    });
  };
}

export const REDIRECT_READERS: Readers = {
  Redirect: redirectReader(302),
  RedirectMatch: redirectReader(302, true),
  RedirectTemp: redirectReader(302),
  RedirectPermanent: redirectReader(301),
};

export const ALIAS_READERS: Readers = {
  Alias: aliasReader(false, false),
  AliasMatch: aliasReader(false, true),
  ScriptAlias: aliasReader(true, false),
  ScriptAliasMatch: aliasReader(true, true),
  RedirectRelative: onOrOff(STAYS_RELATIVE),
};

/** Throws the answer of the first line that covers the request. Inner scopes come first. */
export function applyRedirects(r: Round, scopes: readonly Scope[]): void {
  const whole = WHOLE_REDIRECT.last(r.scopes);
  for (const { place, status, targetOf } of whole ? [whole] : REDIRECTS.all(scopes.toReversed())) {
    let url = targetOf(r);
    if (url === undefined) continue;
    if (!isRedirect(status)) throw refusal(place, status);
    if (url[0] !== "/" && !isUrl(url)) throw new Answer(500, `"${url}" is no URL`, place);
    if (url[0] === "/" && !STAYS_RELATIVE.last(r.scopes)) url = r.absoluteUrl(url);
    if (r.query !== undefined && !url.includes("?")) url += `?${r.query}`;
    throw redirection(place, status, url);
  }
}

/** Whether an alias has given the request its file. */
export function applyAlias(r: Round): boolean {
  for (
    const { place, prefix, root, runsScripts, targetOf } of ALIASES.all(
      r.shared.site.host.toReversed(),
    )
  ) {
    const target = targetOf(r);
    if (target === undefined) continue;
    r.filename = withoutDots(target, 403);
    if (!r.filename.startsWith(root)) throw new Answer(403, "the path leaves the alias", place);
    r.context = { prefix, root };
    if (runsScripts) [r.handler, r.handlerPlace, r.isScriptAlias] = ["cgi-script", place, true];
    return true;
  }
  return false;
}

/** The aliases of one path each, with the folder or the file that it leads to. */
export function plainAliases(host: readonly Scope[]): Alias[] {
  return ALIASES.all(host).filter(({ prefix }) => prefix !== "");
}
