/** WSAPI's conventions for a file that holds an application. */
import {
  currentState,
  index,
  isTruthy,
  type LuaFunction,
  LuaTable,
  NONE,
  requireModule,
  setIndex,
  stateLocal,
  type Value,
} from "../../lua/mod.ts";
import { splitExtension, splitPath } from "../../modules/shared/paths.ts";
import { normalizeApp } from "./app.ts";

interface Script {
  readonly file: string;
  readonly folder: string;
}

const prepared = stateLocal((): { script?: Script } => ({}));

export function preparedScript(): Script | undefined {
  return prepared().script;
}

/** A `.lua` file is loaded as the module of its name; any other is just run. */
function moduleNameOf(path: string): string | undefined {
  const [name, extension] = splitExtension(splitPath(path)?.[1] ?? path);
  return extension === "lua" ? name : undefined;
}

/** WSAPI's launchers load these, and applications use their globals without asking. */
export function requireLauncherModules(): void {
  for (const name of ["lfs", "coxpcall", "rings"]) requireModule(name);
}

export function prepareState(folder: string): void {
  requireLauncherModules();
  setIndex(requireModule("wsapi"), "app_path", folder);
}

/** To be called before the file runs. Gives the arguments that it is to run with. */
export function prepareAppScript(file: string): readonly Value[] {
  const folder = splitPath(file)?.[0] ?? ".";
  prepared().script = { file, folder };
  prepareState(folder);
  const name = moduleNameOf(file);
  return name === undefined ? NONE : [name];
}

/** What the file returned, or else what it declared with `module`. */
function exportOf(result: Value, file: string): Value {
  const { loaded, builtins } = currentState();
  const name = moduleNameOf(file);
  if (name === undefined || Object.hasOwn(builtins, name)) return result;
  if (isTruthy(result) && loaded.get(name) === undefined) loaded.set(name, result);
  return isTruthy(result) ? result : loaded.get(name);
}

/** The application of a file that has run and returned `result`, if it turns out to have one. */
export function declaredApp(result: Value, file: string): LuaFunction | undefined {
  const exported = exportOf(result, file);
  const run = exported instanceof LuaTable ? index(exported, "run") : exported;
  return typeof run === "function" ? run : undefined;
}

/** Likewise, for a file that is known to be an application. Raises if it is none. */
export function expectApp(result: Value, file: string): LuaFunction {
  return normalizeApp(exportOf(result, file));
}
