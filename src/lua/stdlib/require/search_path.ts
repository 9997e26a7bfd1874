/** Lua paths: the usual ones for each version, and the files that one names for a module. */
import { BoundedCache } from "../../../system/bounded_cache.ts";
import { decodePath, encodeUtf8 } from "../../../system/bytes.ts";
import { absolute, probe } from "../../../system/files/mod.ts";
import { processStdio } from "../../process_stdio.ts";
import { currentVersion } from "../../state.ts";
import type { LuaVersionName } from "../../version.ts";

/** The folders and their order are those of Debian's interpreters. */
function usualLuaPath(version: LuaVersionName): string {
  const release = version === "mixed" ? "5.1" : version;
  const templatesOf = (folder: string): string => `${folder}/?.lua;${folder}/?/init.lua`;
  const system = ["/usr/local/share", "/usr/local/lib", "/usr/share"]
    .map((folder) => templatesOf(`${folder}/lua/${release}`)).join(";");
  if (version === "5.1") return `./?.lua;${system}`;
  if (version !== "mixed") return `${system};${templatesOf(".")}`;
  const home = processStdio.getenv("HOME");
  const own = [".", ...(home ? [`${home}/.luarocks/share/lua/5.1`] : [])];
  return [...own.map(templatesOf), system].join(";");
}

function usualCPath(version: LuaVersionName): string {
  const release = version === "mixed" ? "5.1" : version;
  const system = ["/usr/local/lib", `/usr/lib/${Deno.build.arch}-linux-gnu`, "/usr/lib"]
    .map((folder) => `${folder}/lua/${release}/?.so;`).join("") +
    `/usr/local/lib/lua/${release}/loadall.so`;
  if (release !== "5.1") return `${system};./?.so`;
  const home = version === "mixed" && processStdio.getenv("HOME");
  return `./?.so;${home ? `${home}/.luarocks/lib/lua/5.1/?.so;` : ""}${system}`;
}

/** The variable replaces the usual path, unless it includes that with ";;". */
function fromEnvironment(variable: string, usual: string, version: LuaVersionName): string {
  const hasOwnVariable = version === "5.3" || version === "5.4";
  const given =
    (hasOwnVariable
      ? processStdio.getenv(`${variable}_${version.replace(".", "_")}`)
      : undefined) ??
      processStdio.getenv(variable);
  if (given === undefined) return usual;
  if (version === "mixed") return given.replace(";;", () => `;${usual};`);
  if (version !== "5.4") return given.replaceAll(";;", () => `;${usual};`);
  const at = given.indexOf(";;");
  return at < 0
    ? given
    : [given.slice(0, at), usual, given.slice(at + 2)].filter(Boolean).join(";");
}

const luaPaths: Partial<Record<LuaVersionName, string>> = {};
const cPaths: Partial<Record<LuaVersionName, string>> = {};

/** `LUA_PATH`, or the system's folders for that version. */
export function defaultLuaPath(version: LuaVersionName = currentVersion().name): string {
  return luaPaths[version] ??= fromEnvironment("LUA_PATH", usualLuaPath(version), version);
}

export function defaultCPath(version: LuaVersionName): string {
  return cPaths[version] ??= fromEnvironment("LUA_CPATH", usualCPath(version), version);
}

const SYSTEM_FOLDER = /^\/usr(\/local)?\/(share|lib)\/lua\/|\/\.luarocks\//;
const MAX_REMEMBERED_PATHS = 500;
const ownPaths = new BoundedCache<string, string>(MAX_REMEMBERED_PATHS);

/**
 * The templates that are the site's: all but those of `LUA_PATH` and the system's folders. Those
 * count too when the site's settings name them, and so does whatever else a script has added.
 * `givenPath` is what `path` was before the script could change it.
 */
export function ownPathOf(path: string, givenPath = path): string {
  const key = `${currentVersion().name}\0${path}\0${path === givenPath ? "" : givenPath}`;
  const known = ownPaths.get(key);
  if (known !== undefined) return known;
  const usual = defaultLuaPath().split(";");
  const given = givenPath.split(";");
  const count = (list: string[], item: string): number => list.filter((t) => t === item).length;
  const own = path.split(";").filter((template) =>
    !template.startsWith("/") || count(given, template) > count(usual, template) ||
    !(usual.includes(template) || SYSTEM_FOLDER.test(template))
  );
  return ownPaths.set(key, own.join(";"));
}

/** `a` for `a.b.c`. */
export function familyOf(name: string): string {
  return name.split(".", 1)[0]!;
}

/** The files that `path` names for a module. */
export function candidateFiles(
  name: string,
  path: string,
  separator = ".",
  replacement = "/",
): string[] {
  const file = separator === "" ? name : name.split(separator).join(replacement);
  // Lua 5.4 fills in the whole path first, and tries empty templates too.
  if (currentVersion().number >= 504) return path.split("?").join(file).split(";");
  return path.split(";").filter((template) => template !== "").map((template) =>
    template.split("?").join(file)
  );
}

export function isFile(path: string): boolean {
  return probe(decodePath(path))?.isDirectory === false;
}

/**
 * The name under which C Lua would load a module's file. A script's folder is put first on the path
 * by its full name, where C Lua would have found the same file through `./?.lua`.
 */
export function nameInC(file: string, name: string, path: string): string {
  const relative = candidateFiles(name, path).find((each) =>
    each.startsWith("./") && file.endsWith(each.slice(1)) &&
    encodeUtf8(absolute(decodePath(each.slice(2)))) === file
  );
  return relative ?? file;
}
