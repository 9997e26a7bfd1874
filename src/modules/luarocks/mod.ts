/** `luarocks.loader` and its older name `luarocks.require`, after which `require` finds rocks. */
import {
  type Builtins,
  candidateFiles,
  checkString,
  currentVersion,
  findAnyCLibrary,
  index,
  isFile,
  loadFile,
  type LuaState,
  LuaTable,
  modulePolicy,
  NONE,
  requireModule,
  type Results,
  stateLocal,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { rockPaths } from "./trees.ts";

const pathsOfRocks = stateLocal(rockPaths);

function which(name: Value): string | undefined {
  return candidateFiles(checkString(name, 1), pathsOfRocks().path).find(isFile);
}

function searchRocks(name: Value): Results {
  const file = which(name);
  if (file !== undefined) return [loadFile(file), file];
  const library = findAnyCLibrary(
    checkString(name, 1),
    pathsOfRocks().cpath,
    modulePolicy().loadFromC,
  );
  if (library === undefined) return "\n\tno rock in the trees of LuaRocks";
  const { opener } = library;
  if (typeof opener === "function") return [opener, library.file];
  return `\n\tcannot use '${library.file}' (${opener.message})`;
}

/** It comes last, so that it changes nothing that `require` found without it. */
function openLoader({ loaded }: LuaState): LuaTable {
  const field = currentVersion().number >= 503 ? "searchers" : "loaders";
  const searchers = index(loaded.get("package"), field);
  if (searchers instanceof LuaTable) searchers.set(searchers.toArray().length + 1, searchRocks);
  // A context picks among a rock's installed versions, and here the tree's current one is used.
  return tableOf({ which, luarocks_loader: searchRocks, add_context: () => NONE });
}

export const LUAROCKS_MODULES: Builtins = {
  "luarocks.loader": { load: openLoader, yieldsTo: "path" },
  "luarocks.require": { load: () => requireModule("luarocks.loader"), yieldsTo: "path" },
};
