/** Which files no URL may download. `moongate config` gives web servers the same rules. */
import { isDatabaseFile } from "../../storage/database_files.ts";
import type { Settings } from "../settings/settings.ts";
import { readStart } from "./files.ts";
import type { ScriptKinds } from "./script_kinds.ts";

const LUA_BYTECODE = "\x1bLua";

/**
 * What is neither sent nor run. Each is a regular expression, valid as PCRE too, that is matched
 * against the file's path below the root without regard to case.
 */
export function hiddenPaths({ extensions, templateExtensions }: ScriptKinds): string[] {
  const neverRun = ["luac", ...templateExtensions];
  const source = `\\.(${[...extensions, ...neverRun].join("|")})`;
  return [
    String.raw`/\.(?!well-known/)`,
    String.raw`/moongate\.lua$`,
    String.raw`/cgilua/config\.lua$`,
    String.raw`\.(db|sqlite3?|sql|shelf|shelve|kv|gdbm|dbm)(-(wal|shm|journal|lock|draft))?$`,
    String.raw`\.(${neverRun.join("|")})$`,
    String.raw`\.log(\.[0-9]+)?(\.gz)?$`,
    String.raw`${source}(~|#|\.(bak|old|orig|rej|save|swp|tmp|dist|dpkg-[a-z]+|~?[0-9]+~?))$`,
  ];
}

/** Whether a file, given by its absolute path below `root`, is hidden by its name or place. */
export function isHidden(path: string, settings: Settings, kinds: ScriptKinds): boolean {
  const { root, data, configFile, accessLog, errorLog } = settings;
  return new RegExp(hiddenPaths(kinds).join("|"), "i").test(
    root === "/" ? path : path.slice(root.length),
  ) ||
    path.startsWith(`${data}/`) || [configFile, accessLog, errorLog].includes(path);
}

/** Databases, shelves and scripts can have any name, so a file to be sent is also looked into. */
export function holdsPrivateContent(path: string, kinds: ScriptKinds): boolean {
  // First, since closing a database that this process has open would drop its locks.
  if (isDatabaseFile(path)) return true;
  const start = readStart(path);
  return start.startsWith(LUA_BYTECODE) || kinds.byFirstLine(start) !== undefined;
}
