/** Limits the files that a URL may run to those that the old server would have run. */
import { dirname } from "node:path";
import { TOOL_SUPPORT } from "../../contracts/registry.ts";
import { previewScript } from "../../gateway/rules/preview.ts";
import { tryStat } from "../../system/files/mod.ts";
import { extensionOf, isWithin } from "../../system/files/paths.ts";
import { isLibrary } from "../check/reach.ts";
import type { OldSite } from "./old_site.ts";

function hasRunBit(path: string): boolean {
  return (tryStat(path)!.mode! & 0o111) !== 0;
}

/** For each file that Moongate would run, why the old server would not, if it would not. */
function verdicts(site: OldSite): Map<string, string | undefined> {
  const { survey } = site;
  const scripts = survey.files.flatMap((path) => {
    const found = previewScript(survey.rules, survey.siteFiles, survey.urlPathOf(path));
    return found === undefined ? [] : [{ ...found, path, source: survey.read(path) }];
  });
  const handled = new Set(
    scripts.filter(({ handler }) => handler !== undefined).map(({ path }) => extensionOf(path)),
  );
  // A site from Windows has no run bits, and its programs need no `#!` line.
  const keptRunBits = scripts.some(({ path }) => hasRunBit(path));
  const whyNot = (
    { path, source, handler, script }: typeof scripts[number],
  ): string | undefined => {
    if (isLibrary(survey, source)) return "a library";
    const isProgram = handler === undefined
      ? keptRunBits && script.kind.hasGeneralPrograms && source.text.startsWith("#!")
      : handler === "cgi-script" && (keptRunBits || source.text.startsWith("#!"));
    if (isProgram && !hasRunBit(path)) return "no run bit";
    // The rules may be only a part of the server's, so a missing handler counts only beside others.
    const isBesideOthers = script.kind.extensions
      ? handled.has(extensionOf(path))
      : handled.size > 0;
    const lacksHandler = site.rulesText !== undefined && isBesideOthers;
    return handler === undefined && lacksHandler ? "no handler" : undefined;
  };
  return new Map(scripts.map((each) => [each.path, whyNot(each)]));
}

export function adoptRunnable(site: OldSite): void {
  const { survey, draft, root } = site;
  const all = verdicts(site);
  const mentions = [...survey.sources.values()].flatMap(({ mentions }) => mentions.all);
  const added = TOOL_SUPPORT.flatMap((support) => support.addedExtensions?.(mentions) ?? []);
  for (const path of survey.files) {
    if (added.includes(extensionOf(path)) && !all.has(path)) all.set(path, undefined);
  }
  const refused = [...all].filter(([, reason]) => reason !== undefined);
  if (refused.length === 0) return;
  for (const [reason, files] of Map.groupBy(refused, ([, reason]) => reason!)) {
    draft.remark(`Not run by URL (${reason}): ${site.listed(files.map(([path]) => path))}`);
  }
  const runnable = draft.settings.table("runnable");
  const isClear = (folder: string): boolean =>
    folder !== root && isWithin(folder, root) && !refused.some(([path]) => isWithin(path, folder));
  for (let [path, reason] of all) {
    if (reason !== undefined) continue;
    while (isClear(dirname(path))) path = dirname(path);
    runnable.add(site.named(path), "");
  }
}
