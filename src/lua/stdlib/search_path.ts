/** Finding a module's file along a Lua path. */
import { decodePath } from "../../system/bytes.ts";
import { probe } from "../../system/files/mod.ts";
import { processStdio } from "../process_stdio.ts";

let usualPath: string | undefined;

/** `LUA_PATH`, then the folders of Lua 5.1 and LuaRocks. */
export function defaultLuaPath(): string {
  if (usualPath !== undefined) return usualPath;
  const home = processStdio.getenv("HOME");
  const folders = [
    ".",
    ...(home ? [`${home}/.luarocks/share/lua/5.1`] : []),
    "/usr/local/share/lua/5.1",
    "/usr/local/lib/lua/5.1",
    "/usr/share/lua/5.1",
  ];
  const usual = folders.map((folder) => `${folder}/?.lua;${folder}/?/init.lua`).join(";");
  // As in Lua, `LUA_PATH` replaces the usual folders unless it includes them with ";;".
  return usualPath = processStdio.getenv("LUA_PATH")?.replace(";;", () => `;${usual};`) ?? usual;
}

/** The files that `path` names for a module. */
export function candidateFiles(
  name: string,
  path: string,
  separator = ".",
  replacement = "/",
): string[] {
  const file = separator === "" ? name : name.split(separator).join(replacement);
  return path.split(";").filter((template) => template !== "").map((template) =>
    template.split("?").join(file)
  );
}

export function isFile(path: string): boolean {
  return probe(decodePath(path))?.isDirectory === false;
}
