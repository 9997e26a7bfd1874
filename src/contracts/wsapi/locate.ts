/** How a launcher that a user wrote finds the script that a request is for. */
import { listOf, LuaError, runtimeError, setIndex, type Value } from "../../lua/mod.ts";
import { HttpError } from "../../web/http_error.ts";
import { currentHost } from "../../modules/host.ts";
import { itemsOf, tableIn, textField, textOf } from "../../modules/shared/objects.ts";
import { splitExtension, splitPath, statOf } from "../../modules/shared/paths.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { decodePath } from "../../system/bytes.ts";

const PATH_VARIABLES = ["SCRIPT_FILENAME", "PATH_TRANSLATED"];
const SCRIPT_EXTENSION = /\.(lua|lp|ws|op|cgi|fcgi)$/i;

export interface Script {
  readonly folder: string;
  readonly file: string;
  readonly name: string;
  readonly extension: string;
  /** In seconds since 1970. */
  readonly modified: number;
}

interface Search {
  /** The script itself, which makes a search needless. */
  readonly filename?: string;
  /** The launcher's file name. When a request names that, the script follows in PATH_INFO. */
  readonly launcher?: string;
  /** A list of the variables that may hold the script's path. */
  readonly vars?: Value;
}

export function missingScript(url: string): LuaError {
  const message = `Resource ${url} not found`;
  return new LuaError(listOf([404, message]), new HttpError(404, message));
}

/** Whether a visitor may have the file at this URL path run: no upload, dot-file or settings. */
export function mayRun(path: string): boolean {
  return SCRIPT_EXTENSION.test(path) && !/\/\.|\/moongate\.lua$/i.test(path);
}

/** Moves the script's part of PATH_INFO to SCRIPT_NAME, and gives its file. */
function scriptInPathInfo(environment: Value): string {
  const root = textField(environment, "DOCUMENT_ROOT").replace(/\/$/, "");
  const path = textField(environment, "PATH_INFO");
  const scriptName = textField(environment, "SCRIPT_NAME");
  for (const { 0: segment, index: start } of root === "" ? [] : path.matchAll(/\/[^/]*/g)) {
    const script = path.slice(0, start + segment.length);
    const info = statOf(root + script);
    if (info?.isDirectory) continue;
    if (info === undefined || !mayRun(script)) break;
    setIndex(environment, "SCRIPT_NAME", scriptName + script);
    setIndex(environment, "PATH_INFO", path.slice(script.length) || "/");
    return root + script;
  }
  throw missingScript(scriptName + path);
}

function search(environment: Value, { launcher, vars }: Search): string {
  const names = vars === undefined ? PATH_VARIABLES : itemsOf(tableIn(vars, "vars"));
  const path = names.map((name) => textField(environment, textOf(name, "a variable's name")))
    .find((value) => value !== "");
  const isLauncher = path === undefined || (launcher !== undefined && path.endsWith(launcher));
  return isLauncher ? scriptInPathInfo(environment) : path;
}

/** Sets both path variables to the script's file, and gives that. */
export function normalizePaths(environment: Value, given: Search): string {
  const path = given.filename || search(environment, given);
  for (const name of PATH_VARIABLES) setIndex(environment, name, path);
  // Some servers repeat SCRIPT_NAME at the start of PATH_INFO.
  const scriptName = textField(environment, "SCRIPT_NAME");
  const pathInfo = textField(environment, "PATH_INFO");
  if (scriptName !== "" && `${pathInfo}/`.startsWith(`${scriptName}/`)) {
    setIndex(environment, "PATH_INFO", pathInfo.slice(scriptName.length) || "/");
  }
  return path;
}

/** The file of the script that is running, which a loader must not load again. */
export function runningScript(): string | undefined {
  return currentHost().visit?.request.variables.get("SCRIPT_FILENAME");
}

/** A folder D stands for D/D.lua. */
export function findFile(given: string): Script | undefined {
  const path = statOf(given)?.isDirectory
    ? `${given}/${splitPath(given)?.[1] ?? given}.lua`
    : given;
  const info = statOf(path);
  if (!info?.isFile) return undefined;
  const [folder, file] = splitPath(path) ?? [".", path];
  const [name, extension] = splitExtension(file);
  return { folder, file, name, extension, modified: Math.floor(Number(info.mtime) / 1000) };
}

export function enterFolder(folder: string): void {
  if (!statOf(folder || "/")?.isDirectory) throw runtimeError(`there is no folder ${folder}`);
  fileSystem.chdir(decodePath(folder || "/"));
}
