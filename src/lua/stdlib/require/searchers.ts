/** The four functions of `package.loaders`. Built-in modules stand where C has its libraries. */
import { checkString, optString } from "../../arguments.ts";
import { toText } from "../../values/conversions.ts";
import { runtimeError } from "../../errors.ts";
import { loadFile } from "../../loading/load.ts";
import { call, protect } from "../../runtime/calls/calls.ts";
import { index } from "../../runtime/tables/indexing.ts";
import { currentState, currentVersion, stateLocal } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import { type LuaFunction, NONE, type Results, type Value } from "../../values/values.ts";
import { candidateFiles, isFile } from "./search_path.ts";
import { loadBuiltin } from "./builtins.ts";
import { builtinNamed, chooseModule, modulePolicy } from "./precedence.ts";

export const NO_C_MODULES =
  "C modules cannot load in Moongate; docs/modules.md lists the built-in ones";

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

/** A worker says this once, and not for each request. */
const logged = new Set<string>();

function logPassedOver(name: string, file: string, needs: string): void {
  const line = `using the built-in '${name}', since ${file} needs ${needs}, which is missing ` +
    `(--builtin ${name} ends this notice)`;
  if (!logged.has(line)) modulePolicy().log?.(line);
  logged.add(line);
}

function loadModuleFile(name: string, file: string): LuaFunction {
  const outcome = protect(() => loadFile(file));
  if (outcome.ok) return outcome.value;
  throw runtimeError(
    `error loading module '${name}' from file '${file}':\n\t${outcome.error.message}`,
  );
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
    if (isOwn) logPassedOver(name, file, `the module '${cause.name}'`);
    state.globals.set(name, global);
    return loadBuiltin(state, name, builtinNamed(name)!);
  };
}

function searchFiles(moduleName: Value): Results {
  const name = checkString(moduleName, 1);
  const search = { path: pathIn("path"), givenPath: packageOf().givenPath, policy: modulePolicy() };
  const { file, isOwn = false, passedOver } = chooseModule(name, search);
  const isBuiltIn = builtinNamed(name) !== undefined;
  if (passedOver !== undefined) logPassedOver(name, passedOver.file, passedOver.needs);
  if (file === undefined) {
    return isBuiltIn ? NONE : report(candidateFiles(name, search.path).map(noFile));
  }
  return found(isBuiltIn ? withFallback(name, file, isOwn) : loadModuleFile(name, file), file);
}

function notBuiltIn(name: string): string[] {
  const family = name.slice(0, name.lastIndexOf(".") + 1);
  const kin = Object.keys(currentState().builtins).filter((other) =>
    family && other.startsWith(family)
  );
  const hint = kin.length > 0 ? [`built in are: ${kin.sort().join(", ")}`] : [];
  return [`no built-in module (${NO_C_MODULES})`, ...hint];
}

function noLibrary(name: string): string {
  return report(
    candidateFiles(name, pathIn("cpath"))
      .map((file) => isFile(file) ? `cannot use '${file}' (${NO_C_MODULES})` : noFile(file)),
  );
}

function searchBuiltins(moduleName: Value): Results {
  const name = checkString(moduleName, 1);
  const builtin = builtinNamed(name);
  if (builtin !== undefined) {
    return found(() => loadBuiltin(currentState(), name, builtin), ":builtin:");
  }
  return currentVersion().isMixed ? report(notBuiltIn(name)) : noLibrary(name);
}

/** C looks for `a.b` in the library `a` too. */
function searchLibraryOfFamily(moduleName: Value): Results {
  const [family, ...parts] = checkString(moduleName, 1).split(".");
  return parts.length === 0 || currentVersion().isMixed ? NONE : noLibrary(family!);
}

export const SEARCHERS: readonly LuaFunction[] = [
  searchPreload,
  searchFiles,
  searchBuiltins,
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
