/** The four functions of `package.loaders`. Built-in modules come just before C libraries. */
import { checkString, optString } from "../../arguments.ts";
import { toText } from "../../values/conversions.ts";
import { type LuaError, runtimeError } from "../../errors.ts";
import { loadFile } from "../../loading/load.ts";
import { call, protect } from "../../runtime/calls/calls.ts";
import { index } from "../../runtime/tables/indexing.ts";
import { currentState, currentVersion, stateLocal } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import { first, type LuaFunction, NONE, type Results, type Value } from "../../values/values.ts";
import { loadBuiltin, withGlobal } from "./builtins.ts";
import { findCLibrary } from "./c_libraries.ts";
import { modulePolicy } from "./policy.ts";
import {
  builtinNamed,
  chooseBuiltin,
  chooseLuaFile,
  type ModuleSearch,
  type PassedOver,
  yieldsToRock,
} from "./resolve.ts";
import { candidateFiles, familyOf, isFile, nameInC } from "./search_path.ts";

/** The cause of the error that `require` raises for a module that it cannot find. */
export class MissingModule {
  constructor(readonly name: string) {}
}

/** The library as it was made, since `require` does not follow the global `package`. */
export const packageOf = stateLocal(() => ({
  library: new LuaTable(),
  preload: new LuaTable(),
  givenPath: "",
}));

/** From 5.4 on, `require` itself puts a line break before what each searcher says. */
function report(lines: readonly string[]): string {
  const text = lines.map((line) => `\n\t${line}`).join("");
  return currentVersion().number >= 504 ? text.slice(2) : text;
}

function noFile(file: string): string {
  return `no file '${file}'`;
}

function found(loader: Value, origin: string): Results {
  return currentVersion().number >= 503 ? [loader, origin] : loader;
}

function pathIn(field: "path" | "cpath"): string {
  const path = toText(index(packageOf().library, field));
  if (path === undefined) throw runtimeError(`'package.${field}' must be a string`);
  return path;
}

function searchPreload(moduleName: Value): Results {
  const name = checkString(moduleName, 1);
  const { number } = currentVersion();
  const preload = number >= 503 ? packageOf().preload : index(packageOf().library, "preload");
  if (!(preload instanceof LuaTable)) throw runtimeError("'package.preload' must be a table");
  const loader = index(preload, name);
  if (loader === undefined) return report([`no field package.preload['${name}']`]);
  return number >= 504 ? [loader, ":preload:"] : loader;
}

/** Each path is read only if it is needed, since a script may have removed the other. */
const RUNNING_SEARCH: ModuleSearch = {
  get path() {
    return pathIn("path");
  },
  get givenPath() {
    return packageOf().givenPath;
  },
  get cpath() {
    return toText(index(packageOf().library, "cpath")) ?? "";
  },
  get policy() {
    return modulePolicy();
  },
};

/** A process says each line once. */
const logged = new Set<string>();

function logPassedOver(name: string, { file, reason }: PassedOver, usesBuiltin: boolean): void {
  const line = usesBuiltin
    ? `using the built-in '${name}', since ${file} ${reason} (--builtin ${name} ends this notice)`
    : `using another module '${name}', since ${file} ${reason}`;
  if (!logged.has(line)) modulePolicy().log?.(line);
  logged.add(line);
}

function loadingError(name: string, file: string, message: string, cause?: unknown): LuaError {
  return runtimeError(`error loading module '${name}' from file '${file}':\n\t${message}`, cause);
}

function loadModuleFile(name: string, file: string): LuaFunction {
  const outcome = protect(() => loadFile(file));
  if (outcome.ok) return outcome.value;
  throw loadingError(name, file, outcome.error.message);
}

/** A rock that takes a port's place sets its global too, which programs for the port may use. */
function inPlaceOfPort(name: string, loader: LuaFunction): LuaFunction {
  const port = builtinNamed(name);
  if (port === undefined) return loader;
  return (...args) => {
    const state = currentState();
    return withGlobal(state, name, port, first(call(loader, ...args)) ?? state.loaded.get(name));
  };
}

/** Runs a copy of a built-in module, and falls back on ours if it turns out to lack a part. */
function withFallback(name: string, file: string, isOwn: boolean): LuaFunction {
  const chunk = loadModuleFile(name, file);
  return (...args) => {
    const state = currentState();
    const global = state.globals.get(name);
    const outcome = protect(() => call(chunk, ...args));
    if (outcome.ok) return outcome.value;
    const { cause } = outcome.error;
    if (!(cause instanceof MissingModule)) throw outcome.error;
    const reason = `needs the module '${cause.name}', which is missing`;
    if (isOwn) logPassedOver(name, { file, reason }, true);
    state.globals.set(name, global);
    return loadBuiltin(state, name, builtinNamed(name)!);
  };
}

function searchFiles(moduleName: Value): Results {
  const name = checkString(moduleName, 1);
  const { path } = RUNNING_SEARCH;
  const choice = chooseLuaFile(name, RUNNING_SEARCH);
  const isBuiltIn = builtinNamed(name) !== undefined;
  for (const each of choice.passedOver) {
    logPassedOver(name, each, !choice.file && chooseBuiltin(name, RUNNING_SEARCH) !== undefined);
  }
  if (choice.file === undefined) {
    return isBuiltIn ? NONE : report(candidateFiles(name, path).map(noFile));
  }
  const file = nameInC(choice.file, name, path);
  if (!isBuiltIn) return found(loadModuleFile(name, file), file);
  const loader = withFallback(name, file, choice.isOwn ?? false);
  const isRock = !choice.isOwn && yieldsToRock(name, RUNNING_SEARCH);
  return found(isRock ? inPlaceOfPort(name, loader) : loader, file);
}

/** Looks for a module in the C library of `owner`, which is its own name or its family's. */
function searchLibrary(name: string, owner: string, notes: readonly string[] = []): Results {
  const cpath = pathIn("cpath");
  const library = findCLibrary(name, owner, cpath, modulePolicy().loadFromC);
  if (library === undefined) return report([...notes, ...candidateFiles(owner, cpath).map(noFile)]);
  const { file, opener } = library;
  if (typeof opener === "function") return found(inPlaceOfPort(name, opener), file);
  if (opener.stage === "absent") return report([`cannot use '${file}' (${opener.message})`]);
  if (opener.stage === "init" && owner !== name) {
    return report([`no module '${name}' in file '${file}'`]);
  }
  throw loadingError(name, file, opener.message, new MissingModule(name));
}

/** What the mixed dialect adds to C's account of the search. */
function notBuiltIn(name: string): string[] {
  const family = name.slice(0, name.lastIndexOf(".") + 1);
  const kin = Object.keys(currentState().builtins).filter((other) =>
    family && other.startsWith(family)
  );
  return [
    "no built-in module (docs/modules.md lists them)",
    ...kin.length > 0 ? [`built in are: ${kin.sort().join(", ")}`] : [],
  ];
}

function searchBuiltinsAndC(moduleName: Value): Results {
  const name = checkString(moduleName, 1);
  const builtin = chooseBuiltin(name, RUNNING_SEARCH);
  if (builtin !== undefined) {
    return found(() => loadBuiltin(currentState(), name, builtin), ":builtin:");
  }
  return searchLibrary(name, name, currentVersion().isMixed ? notBuiltIn(name) : []);
}

/** C looks for `a.b` in the library `a` too. */
function searchLibraryOfFamily(moduleName: Value): Results {
  const name = checkString(moduleName, 1);
  return name.includes(".") ? searchLibrary(name, familyOf(name)) : NONE;
}

export const SEARCHERS: readonly LuaFunction[] = [
  searchPreload,
  searchFiles,
  searchBuiltinsAndC,
  searchLibraryOfFamily,
];

export function searchpath(
  name: Value,
  path: Value,
  separator: Value,
  replacement: Value,
): Results {
  const files = candidateFiles(
    checkString(name, 1),
    checkString(path, 2),
    optString(separator, 3),
    optString(replacement, 4),
  );
  return files.find(isFile) ?? [undefined, report(files.map(noFile))];
}
