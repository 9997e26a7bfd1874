/** What a site's scripts show of their settings: their kinds, their index, and how long they live. */
import { dirname } from "node:path";
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { extensionOf, isWithin, nameOf } from "../../system/files/paths.ts";
import { encodeUtf8 } from "../../system/bytes.ts";
import { tryStat } from "../../system/files/mod.ts";
import { isLibrary } from "../check/reach.ts";
import { handlerLineIn } from "../check/versions.ts";
import type { OldSite } from "./old_site.ts";

const OTHER_INDEX = /^(?:index|default|main)\.(?:lp|lua|ws|op|f?cgi|html?)$/i;
const RAN_AS_CGI = /^#!.*\b(?:wsapi|op)\.cgi\b/;

/** The kind that a file needs a rule for, since it would otherwise not run, or run as another. */
function neededKind(site: OldSite, path: string): { kind: string; reason: string } | undefined {
  const { survey } = site;
  const { kinds } = survey.contracts;
  const isProgram = !nameOf(path).includes(".");
  const own = kinds.of(path, [], isProgram);
  if (own !== undefined && isLibrary(survey, survey.read(path))) return undefined;
  if (own === undefined || own === kinds.undecided) {
    const handler = site.handlerOf(path);
    const told = handler && kinds.kinds.find(({ apacheHandler }) => apacheHandler === handler);
    // A program's own text says more than that it is one.
    if (!told || told.programs) return signOf(site, path);
    const isHandler = own !== undefined && handlerLineIn(survey.read(path)) !== undefined;
    return isHandler ? { kind: told.name, reason: `its handler was ${handler}` } : undefined;
  }
  if (!isProgram || survey.scriptAt(path) !== undefined) return undefined;
  // A general `#!/usr/bin/lua` may be that of a tool, which must not become a page.
  const isPage = !own.hasGeneralPrograms || signOf(site, path) !== undefined;
  return isPage ? { kind: own.name, reason: `${site.placeOf(path, 1)}: its #! line` } : undefined;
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
      if (isLibrary(site.survey, site.survey.read(each))) return false;
      const isProgram = !nameOf(each).includes(".");
      const isRun = !isProgram || (tryStat(each)!.mode! & 0o111) !== 0;
      const wanted = needs.get(each)?.kind ??
        (isProgram ? undefined : site.survey.contracts.kinds.of(each, [], false)?.name);
      return isRun && site.survey.contracts.kinds.of(each, rules, isProgram)?.name === wanted;
    });
    if (suitsAll) covered.push(folder);
    site.kinds.unshift({ path: suitsAll ? folder : path, kind });
    site.draft.settings.table("kind").set(site.named(suitsAll ? folder : path), kind, reason);
  }
}

export function adoptIndex(site: OldSite): void {
  const { settings, files } = site.survey;
  if (site.draft.settings.has("index") || /^ *DirectoryIndex/im.test(site.rulesText ?? "")) return;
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

/** An application that was started for each request may count on a new state. */
export function adoptLifetime(site: OldSite): void {
  const sources = [...site.survey.sources.values()];
  const hasFastcgi = sources.some(({ path, text }) =>
    extensionOf(path) === "fcgi" || /^#!.*\.fcgi\b/.test(text)
  );
  const started = sources.find(({ text }) => RAN_AS_CGI.test(text));
  const ruled = sources.find(({ path }) =>
    extensionOf(path) === "ws" && site.handlerOf(path) === "cgi-script" &&
    !/fcgi|fastcgi/i.test(site.rulesText ?? "")
  );
  const first = ruled ?? (hasFastcgi ? undefined : started);
  if (first === undefined) return;
  site.draft.settings.set(
    "wsapi_per_request",
    true,
    `${site.placeOf(first.path, 1)}: it ran as CGI`,
  );
}
