/** `luarocks.loader` and its older name `luarocks.require`, after which `require` finds rocks. */
import {
  type Builtins,
  candidateFiles,
  checkString,
  currentVersion,
  index,
  isFile,
  loadFile,
  type LuaState,
  LuaTable,
  NONE,
  requireModule,
  type Results,
  stateLocal,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { rockPath } from "./trees.ts";

const pathOfRocks = stateLocal(rockPath);

function which(name: Value): string | undefined {
  return candidateFiles(checkString(name, 1), pathOfRocks()).find(isFile);
}

function searchRocks(name: Value): Results {
  const file = which(name);
  return file === undefined ? "\n\tno rock in the trees of LuaRocks" : [loadFile(file), file];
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
