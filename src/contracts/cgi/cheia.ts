/** LuaCheia's module loader. */
import {
  call,
  checkString,
  currentState,
  first,
  index,
  isFile,
  listOf,
  loadFile,
  type LuaState,
  LuaTable,
  processStdio,
  protect,
  requireModule,
  runtimeError,
  stateLocal,
  tableOf,
  tostring,
  type Value,
} from "../../lua/mod.ts";

const DEFAULT_FOLDER = "/usr/lib/luacheia5";

/** What each file gave, so that modules which load each other run once. */
const loadedFiles = stateLocal(() => new Map<string, Value>());

/** The web server's setting for the request, or else the process's own. */
function setting(state: LuaState, name: string): string | undefined {
  return state.stdio.getenv(name) ?? processStdio.getenv(name);
}

function candidates(name: string, folders: Value): string[] {
  if (!(folders instanceof LuaTable)) throw runtimeError("'cheia.module_paths' must be a table");
  const home = setting(currentState(), "HOME") ?? "~";
  return folders.toArray().map((folder) =>
    `${tostring(folder).replace(/^~(?=\/|$)/, () => home)}/${name}.lua`
  );
}

function runOnce(name: string, file: string): Value {
  const loaded = loadedFiles();
  if (loaded.has(file)) return loaded.get(file);
  loaded.set(file, true);
  const outcome = protect(() => first(call(loadFile(file), name)));
  if (!outcome.ok) {
    loaded.delete(file);
    throw outcome.error;
  }
  loaded.set(file, outcome.value ?? true);
  return loaded.get(file);
}

/** Built-in modules come first: an installation's own files for those only load C libraries. */
function load(name: string, folders: Value): Value {
  const { builtins, loaded } = currentState();
  const builtin = Object.hasOwn(builtins, name) ? builtins[name] : undefined;
  if (loaded.get(name) !== undefined || (builtin && builtin.yieldsTo !== "path")) {
    return requireModule(name);
  }
  const files = candidates(name, folders);
  const file = files.find(isFile);
  if (file !== undefined) return runOnce(name, file);
  if (builtin) return requireModule(name);
  const tried = files.map((each) => `\n\tno file '${each}'`).join("");
  throw runtimeError(`module '${name}' not found:\n\tno built-in module${tried}`);
}

function loadmodule(name: Value): never {
  throw runtimeError(
    `cannot load '${
      checkString(name, 1)
    }': LuaCheia's C modules are for Lua 5.0, and cannot load; ` +
      "require finds those for later versions",
  );
}

export function openCheia(state: LuaState): LuaTable {
  const extra = setting(state, "LUACHEIA5_LIB")?.split(":").filter((path) => path !== "") ?? [];
  const cheia: LuaTable = tableOf({
    load: (name) => load(checkString(name, 1), index(cheia, "module_paths")),
    loadmodule,
    module_paths: listOf([DEFAULT_FOLDER, ...extra]),
  });
  return cheia;
}
