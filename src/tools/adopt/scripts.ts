/** What a site's scripts show of their settings: their kinds, their version of Lua, their index. */
import { dirname } from "node:path";
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { extensionOf, isWithin, nameOf } from "../../system/files/paths.ts";
import { type LuaVersionName, versionOfShebang } from "../../lua/mod.ts";
import { encodeUtf8 } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import type { Source } from "../check/survey.ts";
import {
  foreignUseIn,
  handlerLineIn,
  syntaxErrorsIn,
  versionThatCompiles,
} from "../check/versions.ts";
import type { OldSite } from "./old_site.ts";

const OTHER_INDEX = /^(?:index|default|main)\.(?:lp|lua|ws|op|f?cgi|html?)$/i;
const RAN_AS_CGI = /^#!.*\b(?:wsapi|op)\.cgi\b/;

/** The kind that a file needs a rule for, since it would otherwise not run, or run as another. */
function neededKind(site: OldSite, path: string): { kind: string; reason: string } | undefined {
  const { kinds } = site.survey.contracts;
  const isProgram = !nameOf(path).includes(".");
  const own = kinds.of(path, [], isProgram);
  const told = site.ruled.get(path);
  if (own === undefined) return told ?? signOf(site, path);
  const runsAsItIs = !isProgram ||
    (kinds.isWebProgram(path, []) && (tryStat(path)!.mode! & 0o111) !== 0);
  if (own === kinds.undecided) {
    return told && !kinds.named(told.kind)!.programs ? told : signOf(site, path);
  }
  if (runsAsItIs) return undefined;
  // A general `#!/usr/bin/lua` may be that of a tool, which must not become a page.
  const isPage = told !== undefined || !own.hasGeneralPrograms || signOf(site, path) !== undefined;
  return isPage
    ? { kind: own.name, reason: told?.reason ?? `${site.placeOf(path, 1)}: its #! line` }
    : undefined;
}

function signOf(site: OldSite, path: string): { kind: string; reason: string } | undefined {
  const isCandidate = site.survey.sources.has(path) ||
    (/^f?cgi$/.test(extensionOf(path)) && site.mayBeLua(path));
  if (!isCandidate) return undefined;
  const { text, mentions: { uses } } = site.survey.read(path);
  for (const sign of TOOL_SUPPORT.flatMap(({ sign }) => sign ?? [])) {
    const at = uses.has("cgilua") ? -1 : text.search(sign.pattern);
    if (at < 0) continue;
    return {
      kind: sign.kind,
      reason: `${site.placeOf(path, text.slice(0, at).split("\n").length)} prints its own headers`,
    };
  }
  return undefined;
}

export function adoptKinds(site: OldSite): void {
  const pages = site.survey.files.filter((path) => !site.survey.isInDotFolder(path));
  const needs = new Map(pages.flatMap((path) => {
    const need = neededKind(site, path);
    return need === undefined ? [] : [[path, need] as const];
  }));
  const covered: string[] = [];
  for (const [path, { kind, reason }] of needs) {
    if (covered.some((folder) => isWithin(path, folder))) continue;
    // One rule for a folder will do if it gives each of its files the kind that it should have.
    const folder = dirname(path);
    const rules = [{ path: folder, kind }];
    const others = pages.filter((each) =>
      isWithin(each, folder) && (needs.has(each) || site.survey.sources.has(each))
    );
    const suitsAll = others.length > 1 && others.every((each) => {
      const isProgram = !nameOf(each).includes(".");
      const isRun = !isProgram || (tryStat(each)!.mode! & 0o111) !== 0;
      const wanted = needs.get(each)?.kind ??
        (isProgram ? undefined : site.survey.contracts.kinds.of(each, [], false)?.name);
      return isRun && site.survey.contracts.kinds.of(each, rules, isProgram)?.name === wanted;
    });
    if (suitsAll) covered.push(folder);
    site.draft.settings.table("kind").set(site.named(suitsAll ? folder : path), kind, reason);
  }
}

export function adoptIndex(site: OldSite): void {
  const { settings, files } = site.survey;
  if (site.draft.settings.has("index")) return;
  const hasIndex = new Set(
    files.filter((path) => settings.index.includes(nameOf(path).toLowerCase())).map((path) =>
      dirname(path)
    ),
  );
  const others = files.filter((path) =>
    OTHER_INDEX.test(nameOf(path)) && !hasIndex.has(dirname(path)) &&
    !site.survey.isInDotFolder(path)
  )
    .filter((path) => /^index/i.test(nameOf(path)) || dirname(path) === site.root);
  if (others.length === 0) return;
  const index = site.draft.settings.table("index");
  for (const name of settings.index) index.add(name, "the default");
  for (const path of others) {
    index.add(encodeUtf8(nameOf(path)), `${site.named(path)} is the only index of its folder`);
  }
}

interface Evidence {
  readonly version: LuaVersionName;
  readonly reason: string;
}

export function adoptVersion(site: OldSite): void {
  const sources = [...site.survey.sources.values()].filter(({ path }) => !path.startsWith("/usr/"));
  const find = (
    read: (source: Source) => [LuaVersionName | undefined, number | undefined, string],
  ): Evidence | undefined =>
    sources.values().map((source) => {
      const [version, line, what] = read(source);
      return version && { version, reason: `${site.placeOf(source.path, line)}: ${what}` };
    }).find(Boolean);
  const using = (version: LuaVersionName, wanted: LuaVersionName) =>
    find((source) => {
      const sign = foreignUseIn(source, version);
      return [sign?.version === wanted ? wanted : undefined, sign?.line, `it uses ${sign?.word}`];
    });
  const old = using("5.3", "5.1");
  const newer = find((
    source,
  ) => [
    versionThatCompiles(source) === "5.4" ? "5.4" : undefined,
    undefined,
    "it has 5.4's syntax",
  ]) ??
    find(({ text }) => [versionOfShebang(text), 1, "its #! line"]) ?? using("mixed", "5.4") ??
    using("mixed", "5.3");
  const named = find((
    { text },
  ) => [/^#!.*lua-?5\.?1\b/.test(text) ? "5.1" : undefined, 1, "its #! line"]);
  const handler = find((source) => {
    const line = handlerLineIn(source);
    return [
      line !== undefined || site.ruled.get(source.path)?.kind === "mod_lua" ? "5.3" : undefined,
      line,
      "a handler, and Debian 12's mod_lua is 5.3; newer ones are 5.4",
    ];
  });
  const needsNewer = sources.some((source) =>
    foreignUseIn(source, "5.1") !== undefined || syntaxErrorsIn(source, "5.1").length > 0
  );
  if (old && newer) {
    return site.draft.leaveOut(
      newer.reason,
      `Lua ${newer.version}`,
      `the default stays, because of ${old.reason}`,
    );
  }
  const chosen = newer ?? (old || named ? (needsNewer ? undefined : named) : handler);
  if (chosen !== undefined) site.draft.settings.set("lua", chosen.version, chosen.reason);
}

/** An application that was started for each request may count on a new state. */
export function adoptLifetime(site: OldSite): void {
  const sources = [...site.survey.sources.values()];
  const hasFastcgi = sources.some(({ path, text }) =>
    extensionOf(path) === "fcgi" || /^#!.*\.fcgi\b/.test(text)
  );
  const started = sources.find(({ text }) => RAN_AS_CGI.test(text));
  const ruled = [...site.ruled].find(([path, { reason }]) =>
    extensionOf(path) === "ws" && /\bcgi-script|ScriptAlias/i.test(reason)
  );
  const reason = ruled?.[1].reason ??
    (started && !hasFastcgi ? `${site.placeOf(started.path, 1)}: it ran as CGI` : undefined);
  if (reason !== undefined) site.draft.settings.set("wsapi_per_request", true, reason);
}
