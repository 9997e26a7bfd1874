/** `cgilua.lp`: compiling and running Lua Pages. */
import {
  bindChunk,
  call,
  checkString,
  compileChunk,
  currentState,
  type FoundFile,
  getfenv,
  index,
  isTruthy,
  library,
  loadString,
  type LuaFunction,
  type LuaTable,
  NONE,
  optString,
  optTable,
  type Prototype,
  type Results,
  stateLocal,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { PageCache } from "../shared/sources.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { contextOf } from "./context.ts";
import { CGILUA_SYNTAX, type PageSyntax, translatePage } from "./translate.ts";

/** One file compiles differently under each output function, and a site uses very few. */
const MAX_SYNTAXES = 16;
const caches = new BoundedCache<string, PageCache<Prototype>>(MAX_SYNTAXES);
const usualCache = newCache(CGILUA_SYNTAX);

/** The environments that pages have been given. */
const pageEnvironments = new WeakSet<LuaTable>();

function newCache(syntax: PageSyntax): PageCache<Prototype> {
  return new PageCache((text, name) => compileChunk(translatePage(text, syntax), `@${name}`));
}

function cacheFor({ outFunction, compatMode }: PageSyntax): PageCache<Prototype> {
  if (compatMode && outFunction === CGILUA_SYNTAX.outFunction) return usualCache;
  const key = `${compatMode} ${outFunction}`;
  return caches.get(key) ?? caches.set(key, newCache({ outFunction, compatMode }));
}

/** Runs the page in a file, by default among the globals. */
export function includePage(file: string, environment?: LuaTable, found?: FoundFile): Results {
  if (environment !== undefined) pageEnvironments.add(environment);
  call(bindChunk(cacheFor(contextOf()).get(file, found), environment));
  return NONE;
}

/** A page that has its own environment shares it with those it includes, on top of the globals. */
function inheritedEnvironment(): LuaTable | undefined {
  const { globals } = currentState();
  const outer = getfenv(1) as LuaTable;
  if (outer === globals || !pageEnvironments.has(outer)) return undefined;
  return tableOf({}).setMetatable(tableOf({
    __index: (_, name) => index(outer, name) ?? index(globals, name),
    __newindex: outer,
  }));
}

function compile(page: Value, name: Value, environment: Value): LuaFunction {
  const source = checkString(page, 1);
  const translated = translatePage(source, contextOf());
  return loadString(translated, optString(name, 2) ?? source, optTable(environment, 3));
}

const FUNCTIONS: Readonly<Record<string, LuaFunction>> = {
  compile,
  include: (file, environment) =>
    includePage(checkString(file, 1), optTable(environment, 2) ?? inheritedEnvironment()),
  setcompatmode(enabled): Results {
    contextOf().compatMode = isTruthy(enabled);
    return NONE;
  },
  setoutfunc(name): Results {
    contextOf().outFunction = checkString(name, 1);
    return NONE;
  },
  translate: (page) => translatePage(checkString(page, 1), contextOf()),
};

export const openPages: () => LuaTable = stateLocal(library(FUNCTIONS));
