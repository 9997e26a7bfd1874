/** Lua paths: the usual ones for each version, and the files that one names for a module. */
import { decodePath } from "../../../system/bytes.ts";
import { probe } from "../../../system/files/mod.ts";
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
  if (version === "mixed") {
    return "./?.so;/usr/local/lib/lua/5.1/?.so;/usr/lib/x86_64-linux-gnu/lua/5.1/?.so";
  }
  const system = ["/usr/local/lib", `/usr/lib/${Deno.build.arch}-linux-gnu`, "/usr/lib"]
    .map((folder) => `${folder}/lua/${version}/?.so;`).join("") +
    `/usr/local/lib/lua/${version}/loadall.so`;
  return version === "5.1" ? `./?.so;${system}` : `${system};./?.so`;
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
