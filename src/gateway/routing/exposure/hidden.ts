/** Which files no URL may download, and which it may not run either. */
import { isDatabaseFile } from "../../../storage/database_files.ts";
import type { Settings } from "../../settings/settings.ts";
import { isWithin, nameOf } from "../../../system/files/paths.ts";
import { privateKindOf } from "./private_files.ts";
import { moduleKindOf, projectKindOf } from "./typescript_files.ts";
import type { ScriptKinds } from "../script_kinds.ts";

const DOT_NAME = /\/\.(?!well-known\/)/i;

/** Why a file is hidden, to follow "it is", and whether the `public` setting could lift that. */
export interface Hiding {
  readonly reason: string;
  readonly canBePublic: boolean;
}

function below(path: string, folder: string): string {
  return folder === "/" ? path : path.slice(folder.length);
}

function matchesWildcard(path: string, rule: string): boolean {
  if (!/[*?]/.test(rule)) return false;
  const pattern = new RegExp(`^${rule.replace(/[*?]|[^\w/]/gu, wildcardSource)}$`, "su");
  return pattern.test(rule.includes("/") ? path : nameOf(path));
}

function wildcardSource(character: string): string {
  if (character === "*") return "[^/]*";
  return character === "?" ? "[^/]" : `\\u{${character.codePointAt(0)!.toString(16)}}`;
}

/** What hides a file, given by its absolute path below the root, from being run or sent. */
export function hidingOfPlace(
  path: string,
  settings: Settings,
  kinds: ScriptKinds,
): Hiding | undefined {
  const { root, data, configFile, accessLog, errorLog, publicPaths } = settings;
  if (
    kinds.isSettingsFile(below(path, root)) || path.startsWith(`${data}/`) ||
    path === configFile || path === settings.apacheRules || path === accessLog || path === errorLog
  ) return { reason: "one of the site's own settings, logs or sessions", canBePublic: false };
  // A public folder's own name may start with a dot, but the dot-files within it stay hidden.
  const folders = [root, ...publicPaths.filter((rule) => isWithin(path, rule))];
  if (!folders.every((folder) => DOT_NAME.test(below(path, folder)))) return undefined;
  return { reason: "a dot-file, or in a dot-folder", canBePublic: true };
}

/** What hides a file that is no script from being sent. This looks into the file. */
export function hidingOfFile(
  path: string,
  settings: Settings,
  kinds: ScriptKinds,
): Hiding | undefined {
  const { publicPaths } = settings;
  const byPlace = hidingOfPlace(path, settings, kinds);
  if (byPlace !== undefined || publicPaths.includes(path)) return byPlace;
  // Before the file is read, since closing a database that this process has open drops its locks.
  if (isDatabaseFile(path)) return { reason: "a database or a shelf", canBePublic: true };
  const imported = moduleKindOf(path, settings);
  if (imported !== undefined) return { reason: imported, canBePublic: true };
  if (publicPaths.some((rule) => isWithin(path, rule) || matchesWildcard(path, rule))) {
    return undefined;
  }
  const reason = projectKindOf(below(path, settings.root), settings) ?? privateKindOf(path, kinds);
  return reason === undefined ? undefined : { reason, canBePublic: true };
}
