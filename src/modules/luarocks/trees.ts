/** Where LuaRocks has installed its rocks. Paths are bytes, as in Lua. */
import {
  call,
  currentState,
  currentVersion,
  encodeUtf8,
  isFile,
  loadFile,
  LuaTable,
  processStdio,
  protect,
  tableOf,
  toText,
} from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";

const CONFIG_FOLDERS = ["/usr/local/etc/luarocks", "/etc/luarocks"];

/** The web server's setting for the request, or else the process's own. */
function setting(name: string): string | undefined {
  return currentState().stdio.getenv(name) ?? processStdio.getenv(name);
}

/** The `rocks_trees` of a configuration file, which may use `home` and `os_getenv`. */
function treesIn(config: string, home: string): string[] {
  const values = tableOf({ home, os_getenv: (name) => setting(toText(name) ?? "") });
  // It may fail on a name that only LuaRocks defines, and still have set its trees.
  protect(() => call(loadFile(config, values)));
  const trees = values.get("rocks_trees");
  return (trees instanceof LuaTable ? trees.toArray() : [])
    .flatMap((tree) => toText(tree instanceof LuaTable ? tree.get("root") : tree) ?? []);
}

function foldersIn(folder: string): string[] {
  const path = decodePath(folder);
  return files.probe(path)?.isDirectory
    ? files.readDir(path).filter(({ isFile }) => !isFile).map(({ name }) => encodeUtf8(name))
    : [];
}

function numbersIn(version: string): string {
  return version.replace(/\d+/g, (digits) => digits.padStart(10, "0"));
}

/** Before version 2, LuaRocks left each rock's modules in `NAME/VERSION/lua`. The newest counts. */
function unlinkedRocks(rocks: string): string[] {
  return foldersIn(rocks).flatMap((name) => {
    const versions = foldersIn(`${rocks}/${name}`);
    const newest = versions.sort((a, b) => numbersIn(a) < numbersIn(b) ? -1 : 1).at(-1);
    return newest === undefined ? [] : `${rocks}/${name}/${newest}/lua`;
  });
}

/** The paths for Lua and C modules over the configured trees, the user's and the system's. */
export function rockPaths(): { path: string; cpath: string } {
  const { name, isMixed } = currentVersion();
  const release = isMixed ? "5.1" : name;
  const home = setting("HOME");
  const ownTree = home === undefined ? [] : [`${home}/.luarocks`];
  const configs = [...ownTree, ...CONFIG_FOLDERS]
    .flatMap((folder) => [`${folder}/config-${release}.lua`, `${folder}/config.lua`]);
  const configured = [setting("LUAROCKS_CONFIG") ?? "", ...configs].filter(isFile)
    .flatMap((config) => treesIn(config, home ?? ""));
  const trees = [...new Set([...configured, ...ownTree, "/usr/local"])];
  const path = trees.flatMap((tree) => [
    `${tree}/share/lua/${release}`,
    ...[`${tree}/rocks`, `${tree}/lib/luarocks/rocks`].flatMap(unlinkedRocks),
  ]).map((folder) => `${folder}/?.lua;${folder}/?/init.lua`).join(";");
  return { path, cpath: trees.map((tree) => `${tree}/lib/lua/${release}/?.so`).join(";") };
}
