/** Lua's `package` library, and `require`. */
import { checkString } from "../../arguments.ts";
import { toText } from "../../values/conversions.ts";
import { runtimeError } from "../../errors.ts";
import { call } from "../../runtime/calls/calls.ts";
import { index, setIndex } from "../../runtime/tables/indexing.ts";
import { currentState, currentVersion, type LuaState } from "../../state.ts";
import { fill, listOf, LuaTable } from "../../values/table.ts";
import {
  first,
  isTruthy,
  type LuaFunction,
  toList,
  Userdata,
  type Value,
} from "../../values/values.ts";
import { prepareBuiltins } from "./builtins.ts";
import { module, seeall } from "./module.ts";
import { modulePolicy } from "./policy.ts";
import { MissingModule, packageOf, SEARCHERS, searchpath } from "./searchers.ts";
import { defaultCPath, defaultLuaPath } from "./search_path.ts";

/** Before 5.2, it stands in `package.loaded` while a module loads. */
const LOADING = new Userdata(undefined, undefined);

/** The loader, and what its searcher has to tell it, such as the name of the file. */
function findLoader(name: string): readonly [loader: LuaFunction, origin: Value] {
  const { number } = currentVersion();
  const field = number >= 503 ? "searchers" : "loaders";
  const searchers = index(packageOf().library, field);
  if (!(searchers instanceof LuaTable)) throw runtimeError(`'package.${field}' must be a table`);
  let tried = "";
  for (let i = 1; searchers.get(i) !== undefined; i++) {
    const [found, origin] = toList(call(searchers.get(i), name));
    if (typeof found === "function") return [found, origin];
    const said = toText(found);
    if (said !== undefined) tried += number >= 504 ? `\n\t${said}` : said;
  }
  throw runtimeError(`module '${name}' not found:${tried}`, new MissingModule(name));
}

/** Loads a module into `package.loaded`, and gives its origin. */
function loadModule(name: string): Value {
  const { loaded, version } = currentState();
  const [loader, origin] = findLoader(name);
  const marksLoading = version.number < 503;
  if (marksLoading) setIndex(loaded, name, LOADING);
  const module = first(marksLoading ? call(loader, name) : call(loader, name, origin));
  if (module !== undefined) setIndex(loaded, name, module);
  else if (index(loaded, name) === (marksLoading ? LOADING : undefined)) {
    setIndex(loaded, name, true);
  }
  return origin;
}

function knownModule(name: string): Value {
  const known = index(currentState().loaded, name);
  if (known === LOADING) throw runtimeError(`loop or previous error loading module '${name}'`);
  return known;
}

/** Lua's `require`, in the current state. */
export function requireModule(name: string): Value {
  const known = knownModule(name);
  if (isTruthy(known)) return known;
  loadModule(name);
  return index(currentState().loaded, name);
}

const require: LuaFunction = (moduleName) => {
  const name = checkString(moduleName, 1);
  if (currentVersion().number < 504 || isTruthy(knownModule(name))) return requireModule(name);
  const origin = loadModule(name);
  return [index(currentState().loaded, name), origin];
};

const loadlib: LuaFunction = (path, name) => {
  const found = modulePolicy().loadFromC(checkString(path, 1), checkString(name, 2));
  return typeof found === "object" ? [undefined, found.message, found.stage] : found;
};

export function openPackage(state: LuaState, path: string = defaultLuaPath()): LuaTable {
  const { name, number, isMixed } = state.version;
  const own = packageOf(state);
  own.givenPath = path;
  const searchers = listOf(SEARCHERS);
  const library = fill(own.library, {
    config: number >= 503 ? "/\n;\n?\n!\n-\n" : "/\n;\n?\n!\n-",
    cpath: defaultCPath(name),
    loaded: state.loaded,
    loadlib,
    path,
    preload: own.preload,
  });
  state.globals.setField("require", require);
  if (number < 503) {
    state.globals.setField("module", module);
    fill(library, { loaders: searchers, seeall });
  }
  if (number >= 503 || isMixed) fill(library, { searchers, searchpath });
  prepareBuiltins(state);
  return library;
}
