/** Finds what would stop a site's scripts or expose its files, without running its Lua. */
import { dirname } from "node:path";
import { isWithin } from "../../system/files/paths.ts";
import { luaVersionFor } from "../../gateway/running/lua_version.ts";
import type { Contracts } from "../../gateway/contracts.ts";
import type { Settings } from "../../gateway/settings/settings.ts";
import { currentState, decodePath, encodeUtf8 } from "../../lua/mod.ts";
import { checkApis } from "./apis.ts";
import { checkExposure } from "./exposure.ts";
import type { PlacedFinding } from "./findings.ts";
import { ModuleSearch } from "./modules.ts";
import { Nearby } from "./nearby.ts";
import { reachedFiles } from "./reach.ts";
import { type Source, Survey } from "./survey.ts";
import { checkTypeScript } from "./typescript.ts";
import { type ScriptUrl, scriptUrls } from "./urls.ts";
import {
  foreignUseIn,
  handlerLineIn,
  newerHabitIn,
  syntaxErrorsIn,
  versionThatCompiles,
} from "./versions.ts";
import { checkWritable } from "./writable.ts";

export interface Report {
  readonly findings: readonly PlacedFinding[];
  readonly fileCount: number;
  readonly urls: readonly ScriptUrl[];
  /** What each `require` loads. */
  readonly modules: readonly { name: string; source: string; file?: string }[];
}

function checkVersion(survey: Survey, source: Source): void {
  const { path, text } = source;
  const version = luaVersionFor(survey.settings, () => text);
  const errors = syntaxErrorsIn(source, version);
  const able = errors.length > 0 ? versionThatCompiles(source) : undefined;
  for (const error of errors) {
    survey.noteFailure(path, error, able && `It needs another version of Lua: pass --lua ${able}`);
  }
  if (errors.length > 0 || !isWithin(path, survey.settings.root)) return;
  const sign = foreignUseIn(source, version) ??
    (version === "5.1" || version === "mixed" ? newerHabitIn(source) : undefined);
  if (sign !== undefined) {
    const message = `${sign.word} is Lua ${sign.version}'s`;
    const hint = `If this code was written for that version, pass --lua ${sign.version}`;
    survey.findings.add({ severity: "note", kind: "version", message, hint }, {
      path,
      line: sign.line,
    });
  }
  const line = handlerLineIn(source);
  if (line !== undefined && version === "mixed" && survey.settings.luaByFirstLine) {
    survey.findings.add({
      severity: "note",
      kind: "version",
      message: "mod_lua is usually Lua 5.3 or 5.4, whose numbers differ from the default's",
      hint: "Pass --lua with the version that Apache had",
    }, { path, line });
  }
}

/** Says which wins, for each file that `require` could find under the name of a built-in module. */
function checkNamesakes(survey: Survey, search: ModuleSearch): void {
  const { root, luaPath } = survey.settings;
  const { builtins } = currentState();
  const sources = [...survey.sources.values()];
  const everywhere = [
    root,
    ...luaPath.split(";").filter(Boolean).map((template) => template.split("/?")[0]!),
  ];
  for (const path of new Set([...survey.files, ...survey.sources.keys()])) {
    for (const folder of new Set([dirname(path), ...everywhere])) {
      if (!path.endsWith(".lua") || !isWithin(path, folder)) continue;
      const name = encodeUtf8(
        path.slice(folder.length + 1).replace(/(?:\/init)?\.lua$/, "").replaceAll("/", "."),
      );
      if (!Object.hasOwn(builtins, name)) continue;
      const isUsed = everywhere.includes(folder) ||
        sources.some((each) =>
          each.path !== path && dirname(each.path) === folder &&
          each.mentions.required.some((it) => it.name === name)
        );
      if (!isUsed) continue;
      const { file, passedOver } = search.resolve(
        name,
        everywhere.includes(folder) ? root : folder,
      );
      const reason = passedOver.find((each) => decodePath(each.file) === path)?.reason;
      const wins = file !== undefined && decodePath(file) === path;
      survey.findings.add({
        severity: "note",
        kind: "builtin",
        message: wins
          ? `require "${name}" loads this file, and not the built-in module`
          : `require "${name}" loads ${file ?? "the built-in module"}, and not this file`,
        hint: wins
          ? `For the built-in one, pass --builtin ${name}`
          : reason && `This one ${reason}`,
      }, { path });
    }
  }
}

/** It needs a running state, to know the built-in modules. */
export function checkSite(settings: Settings, contracts: Contracts, user?: string): Report {
  const survey = new Survey(settings, contracts);
  const search = new ModuleSearch(survey);
  const nearby = new Nearby(survey);
  for (const [name, places] of search.missing) {
    const finding = {
      severity: "problem",
      kind: "module",
      message: `module '${name}' not found`,
      hint: search.obstacles.get(name) ?? nearby.hintFor(name),
    } as const;
    for (const place of places) survey.findings.add(finding, place);
  }
  for (const source of survey.sources.values()) checkVersion(survey, source);
  checkNamesakes(survey, search);
  checkApis(survey, search);
  checkTypeScript(survey);
  checkExposure(survey);
  if (user !== undefined) checkWritable(survey, user);
  const reached = reachedFiles(survey, search);
  survey.findings.unreached = new Set(survey.sources.keys()).difference(reached);
  return {
    findings: survey.findings.sorted(),
    fileCount: survey.sources.size,
    urls: scriptUrls(survey),
    modules: [
      ...settings.modules.map(({ name, file }) => ({
        name: encodeUtf8(name),
        source: "TypeScript file",
        file: encodeUtf8(file),
      })),
      ...[...search.found.keys()].sort().flatMap((name) =>
        Array.from(search.found.get(name)!.values(), (found) => ({ name, ...found }))
      ),
    ],
  };
}
