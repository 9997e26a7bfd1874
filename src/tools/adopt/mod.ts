/** Works out the settings of an old site from its files, and runs none of its code. */
import { nameOf } from "../../system/files/paths.ts";
import { Survey } from "../check/survey.ts";
import type { Draft } from "./draft.ts";
import { adoptLuaPath } from "./lua_path.ts";
import { OldSite } from "./old_site.ts";
import { adoptRunnable } from "./runnable.ts";
import { adoptIndex, adoptKinds, adoptLifetime } from "./scripts.ts";
import { adoptApache } from "./servers/apache.ts";
import { adoptHtaccess } from "./servers/apache_settings.ts";
import { adoptNginx } from "./servers/nginx.ts";
import { isNginxFile } from "./servers/nginx_syntax.ts";
import { adoptVersion } from "./version.ts";

/** Later steps ask the code that serves requests, which must know what the earlier ones found. */
function surveyAgain(site: OldSite): void {
  const { survey: { settings, contracts }, rulesText } = site;
  const kinds = site.kinds.toSorted((a, b) => b.path.length - a.path.length);
  const apacheRules = rulesText && `${site.root}/moongate.lua`;
  site.survey = new Survey(
    { ...settings, apacheRules, apacheRulesText: rulesText, kinds },
    contracts,
  );
}

/** `configurations` are the web server's files. It needs a running state. */
export function draftFor(
  survey: Survey,
  configurations: readonly string[],
  serverName: string | undefined,
): Draft {
  const site = new OldSite(survey, serverName);
  const isHtaccess = (path: string): boolean =>
    nameOf(path) === ".htaccess" && survey.files.includes(path);
  const given = configurations.filter((path) => !isHtaccess(path));
  if (given.some(isNginxFile)) adoptNginx(site, given);
  else if (given.length > 0) adoptApache(site, given);
  for (const path of survey.files.filter(isHtaccess)) adoptHtaccess(site, path);
  if (site.rulesText !== undefined) surveyAgain(site);
  adoptKinds(site);
  if (site.kinds.length > 0) surveyAgain(site);
  for (const step of [adoptLuaPath, adoptIndex, adoptVersion, adoptLifetime, adoptRunnable]) {
    step(site);
  }
  return site.draft;
}
