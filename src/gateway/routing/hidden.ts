/** Which files no URL may download. `moongate config` gives web servers the same rules. */
import { isDatabaseFile } from "../../storage/database_files.ts";
import { readStart } from "./files.ts";
import { launcherLine, SCRIPT_EXTENSIONS } from "./script_kinds.ts";
import type { Settings } from "../settings/settings.ts";

export { SCRIPT_EXTENSIONS };

const SOURCE = `\\.(${SCRIPT_EXTENSIONS.join("|")}|luac|cw)`;

/**
 * What is neither sent nor run. Each is a regular expression, valid as PCRE too, that is matched
 * against the file's path below the root without regard to case.
 */
export const HIDDEN_PATHS: readonly string[] = [
  String.raw`/\.(?!well-known/)`,
  String.raw`/moongate\.lua$`,
  String.raw`/cgilua/config\.lua$`,
  String.raw`\.(db|sqlite3?|sql|shelf|shelve|kv|gdbm|dbm)(-(wal|shm|journal|lock|draft))?$`,
  String.raw`\.(luac|cw)$`,
  String.raw`\.log(\.[0-9]+)?(\.gz)?$`,
  String.raw`${SOURCE}(~|#|\.(bak|old|orig|rej|save|swp|tmp|dist|dpkg-[a-z]+|~?[0-9]+~?))$`,
];

const HIDDEN = new RegExp(HIDDEN_PATHS.join("|"), "i");
const LUA_BYTECODE = "\x1bLua";

/** Whether a file, given by its absolute path below `root`, is hidden by its name or place. */
export function isHidden(path: string, settings: Settings): boolean {
  const { root, data, configFile, accessLog, errorLog } = settings;
  return HIDDEN.test(root === "/" ? path : path.slice(root.length)) ||
    path.startsWith(`${data}/`) || [configFile, accessLog, errorLog].includes(path);
}

/** Databases, shelves and scripts can have any name, so a file to be sent is also looked into. */
export function holdsPrivateContent(path: string): boolean {
  // First, since closing a database that this process has open would drop its locks.
  if (isDatabaseFile(path)) return true;
  const start = readStart(path);
  return start.startsWith(LUA_BYTECODE) || launcherLine(start) !== undefined;
}
