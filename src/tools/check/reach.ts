/** Which of a site's files are pages, and which others those pages lead to. */
import { dirname } from "node:path";
import { encodeUtf8, type Expression, outlineOf, readLua } from "../../lua/mod.ts";
import { extensionOf, isWithin, nameOf } from "../../system/files/paths.ts";
import type { ModuleSearch } from "./modules.ts";
import type { Source, Survey } from "./survey.ts";
import { handlerLineIn } from "./versions.ts";

const FOLDER_OF_TESTS = /\/(?:tests?|specs?|benchmarks?)\//i;

/** Whether a value is made elsewhere, by a call or as another table's field. */
function isForeign(value: Expression): boolean {
  return typeof value === "object" && value.path !== "setmetatable" &&
    (value.use === "called" || value.path !== value.root);
}

/** WSAPI runs a function, or a table's `run`, which a framework may add. */
function mayBeApplication({ text }: Source): boolean {
  const { mentions, returned, returnsFunction, isComplete } = readLua(text);
  const names = returned.flatMap((value) => typeof value === "object" ? value.path : []);
  return returnsFunction || !isComplete || returned.some(isForeign) ||
    mentions.some(({ path, name, use, value, arguments: given }) =>
      name === "run" && (use === "defined" || use === "assigned") ||
      names.includes(path) && isForeign(value) || path === "orbit.new" ||
      path === "module" &&
        given.slice(1).some((it) => typeof it !== "object" || it.name !== "seeall")
    );
}

/** Whether a file is plainly a module or a test, and answers no request. In doubt, it is not. */
export function isLibrary(survey: Survey, source: Source): boolean {
  const { path, text } = source;
  if (extensionOf(path) !== "lua" || text.startsWith("#!")) return false;
  if (handlerLineIn(source) !== undefined) return false;
  const { exports, answers } = outlineOf(text);
  const isTest = FOLDER_OF_TESTS.test(path.slice(survey.settings.root.length));
  return !answers && (exports || isTest) && !mayBeApplication(source);
}

function isStart(survey: Survey, source: Source): boolean {
  const { settings, contracts } = survey;
  const { path } = source;
  if ([...settings.mounts, ...settings.fallbacks].some(({ script }) => script === path)) {
    return true;
  }
  if (contracts.kinds.isSettingsFile(path)) return true;
  // Only running the site would tell which templates it fills.
  if (extensionOf(path) !== "" && !contracts.kinds.hasScriptExtension(path)) {
    return isWithin(path, settings.root);
  }
  return survey.scriptAt(path) !== undefined && !isLibrary(survey, source);
}

/**
 * The files that a request can come to. A file counts if its name is in a string of one that does,
 * or if such a string ends in its folder, ready for a computed name.
 */
export function reachedFiles(survey: Survey, search: ModuleSearch): Set<string> {
  const sources = [...survey.sources.values()];
  const byName = Map.groupBy(sources, ({ path }) => encodeUtf8(nameOf(path).split(".")[0]!));
  const byFolder = Map.groupBy(sources, ({ path }) => encodeUtf8(nameOf(dirname(path))));
  const reached = new Set(sources.filter((each) => isStart(survey, each)).map(({ path }) => path));
  for (const path of reached) {
    const { words, folders } = survey.read(path).mentions;
    const named = [
      ...[...words].flatMap((word) => byName.get(word) ?? []),
      ...folders.flatMap((folder) => byFolder.get(folder) ?? []),
    ];
    for (const each of named) reached.add(each.path);
    for (const each of search.filesRequiredBy.get(path) ?? []) reached.add(each);
  }
  return reached;
}
