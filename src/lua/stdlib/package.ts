/** Lua's `package` library, `require` and `module`. */
import { checkString, checkTable, optString } from "../arguments.ts";
import { toText } from "../conversions.ts";
import { runtimeError } from "../errors.ts";
import { loadFile } from "../load.ts";
import { call, protect } from "../runtime/calls.ts";
import { index, setIndex } from "../runtime/indexing.ts";
import { levelAt } from "../runtime/stack.ts";
import { type Builtin, currentState, type LuaState, stateLocal } from "../state.ts";
import { fill, listOf, LuaTable } from "../table.ts";
import {
  first,
  isTruthy,
  type LuaFunction,
  NONE,
  type Results,
  Userdata,
  type Value,
} from "../values.ts";
import { setfenv } from "./environments.ts";
import { candidateFiles, defaultLuaPath, isFile } from "./search_path.ts";

const C_PATH = "./?.so;/usr/local/lib/lua/5.1/?.so;/usr/lib/x86_64-linux-gnu/lua/5.1/?.so";
const NO_C_MODULES = "C modules cannot load in Moongate; docs/modules.md lists the built-in ones";

/** Stands in `package.loaded` while a module loads. */
const LOADING = new Userdata(undefined, undefined);

/** The library as it was made: `require` does not follow the global `package`. */
const packageOf = stateLocal(() => new LuaTable());
/** Tables made only to hold `a.b`, which give way when `a` itself is required. */
const placeholders = stateLocal(() => new Set<LuaTable>());

function notFound(files: string[]): string {
  return files.map((file) => `\n\tno file '${file}'`).join("");
}

function searchPreload(name: Value): Results {
  const preload = index(packageOf(), "preload");
  if (!(preload instanceof LuaTable)) throw runtimeError("'package.preload' must be a table");
  return index(preload, name) ?? `\n\tno field package.preload['${checkString(name, 1)}']`;
}

function builtinLoader(name: string, yieldsToFiles: boolean): LuaFunction | undefined {
  const state = currentState();
  const builtin = Object.hasOwn(state.builtins, name) ? state.builtins[name] : undefined;
  if (builtin === undefined || (builtin.yieldsToFiles ?? false) !== yieldsToFiles) return undefined;
  return () => loadBuiltin(state, name, builtin);
}

function loadBuiltin(state: LuaState, name: string, builtin: Builtin): Value {
  const module = builtin.load(state);
  if (builtin.setsGlobal === false) return module;
  const parts = name.split(".");
  const field = parts.pop()!;
  let parent: Value = state.globals;
  for (const part of parts) {
    if (parent.get(part) === undefined) {
      const placeholder = new LuaTable();
      placeholders().add(placeholder);
      parent.setField(part, placeholder);
    }
    parent = parent.get(part);
    if (!(parent instanceof LuaTable)) return module;
  }
  const existing = parent.get(field);
  if (
    existing instanceof LuaTable && module instanceof LuaTable && placeholders().delete(existing)
  ) {
    for (const [key, value] of existing.entries()) module.set(key, module.get(key) ?? value);
  } else if (existing !== undefined) return module;
  parent.setField(field, module);
  return module;
}

function searchFiles(moduleName: Value): Results {
  const name = checkString(moduleName, 1);
  const path = toText(index(packageOf(), "path"));
  if (path === undefined) throw runtimeError("'package.path' must be a string");
  const files = candidateFiles(name, path);
  const file = files.find(isFile);
  if (file === undefined) return notFound(files);
  const outcome = protect(() => loadFile(file));
  if (outcome.ok) return outcome.value;
  throw runtimeError(
    `error loading module '${name}' from file '${file}':\n\t${outcome.error.message}`,
  );
}

function notBuiltIn(name: string): string {
  const family = name.slice(0, name.lastIndexOf(".") + 1);
  const kin = Object.keys(currentState().builtins).filter((other) =>
    family && other.startsWith(family)
  );
  const hint = kin.length > 0 ? `\n\tbuilt in are: ${kin.sort().join(", ")}` : "";
  return `\n\tno built-in module (${NO_C_MODULES})${hint}`;
}

const LOADERS: readonly LuaFunction[] = [
  searchPreload,
  (name) => builtinLoader(checkString(name, 1), false),
  searchFiles,
  (name) => builtinLoader(checkString(name, 1), true) ?? notBuiltIn(checkString(name, 1)),
];

function findLoader(name: string): LuaFunction {
  const loaders = index(packageOf(), "loaders");
  if (!(loaders instanceof LuaTable)) throw runtimeError("'package.loaders' must be a table");
  let tried = "";
  for (let i = 1; loaders.get(i) !== undefined; i++) {
    const found = first(call(loaders.get(i), name));
    if (typeof found === "function") return found;
    tried += toText(found) ?? "";
  }
  throw runtimeError(`module '${name}' not found:${tried}`);
}

/** Lua's `require`, in the current state. */
export function requireModule(name: string): Value {
  const { loaded } = currentState();
  const known = index(loaded, name);
  if (known === LOADING) throw runtimeError(`loop or previous error loading module '${name}'`);
  if (isTruthy(known)) return known;
  const loader = findLoader(name);
  setIndex(loaded, name, LOADING);
  const module = first(call(loader, name));
  if (module !== undefined) setIndex(loaded, name, module);
  else if (index(loaded, name) === LOADING) setIndex(loaded, name, true);
  return index(loaded, name);
}

function moduleTable(name: string): LuaTable {
  const { globals, loaded } = currentState();
  const known = index(loaded, name);
  if (known instanceof LuaTable) return known;
  let table = globals;
  for (const part of name.split(".")) {
    const inner = table.get(part) ?? new LuaTable();
    if (!(inner instanceof LuaTable)) throw runtimeError(`name conflict for module '${name}'`);
    setIndex(table, part, inner);
    table = inner;
  }
  setIndex(loaded, name, table);
  return table;
}

function module(moduleName: Value, ...options: Value[]): Results {
  const name = checkString(moduleName, 1);
  const table = moduleTable(name);
  if (index(table, "_NAME") === undefined) {
    setIndex(table, "_M", table);
    setIndex(table, "_NAME", name);
    setIndex(table, "_PACKAGE", name.slice(0, name.lastIndexOf(".") + 1));
  }
  if (levelAt(1)?.kind !== "lua") throw runtimeError("'module' not called from a Lua function");
  setfenv(1, table);
  for (const option of options) call(option, table);
  return NONE;
}

function seeall(module: Value): Results {
  const table = checkTable(module, 1);
  (table.metatable ??= new LuaTable()).setField("__index", currentState().globals);
  return NONE;
}

function searchpath(name: Value, path: Value, separator: Value, replacement: Value): Results {
  const files = candidateFiles(
    checkString(name, 1),
    checkString(path, 2),
    optString(separator, 3),
    optString(replacement, 4),
  );
  return files.find(isFile) ?? [undefined, notFound(files)];
}

const require: LuaFunction = (name) => requireModule(checkString(name, 1));
const loadlib: LuaFunction = () => [undefined, NO_C_MODULES, "absent"];

export function openPackage(state: LuaState, path: string = defaultLuaPath()): LuaTable {
  state.globals.setField("require", require);
  state.globals.setField("module", module);
  const loaders = listOf(LOADERS);
  return fill(packageOf(state), {
    config: "/\n;\n?\n!\n-",
    cpath: C_PATH,
    loaded: state.loaded,
    loaders,
    loadlib,
    path,
    preload: new LuaTable(),
    searchers: loaders,
    searchpath,
    seeall,
  });
}
