/** `orbit.pages`: `.op` files, which are Cosmo templates that can run Lua. */
import {
  call,
  checkString,
  currentState,
  fill,
  first,
  index,
  isFile,
  isTruthy,
  listOf,
  loadString,
  LuaError,
  type LuaFunction,
  LuaTable,
  NONE,
  optString,
  optTable,
  protect,
  requireModule,
  type Results,
  setIndex,
  type Steps,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { PageCache } from "../shared/sources.ts";
import {
  callLibrary,
  invoke,
  option,
  tableIn,
  textField,
  textOf,
  truthy,
} from "../../modules/shared/objects.ts";
import { splitPath } from "../../modules/shared/paths.ts";
import { newApp, notFound } from "./app.ts";
import { fillTemplate, templateFunction } from "../../modules/cosmo/render.ts";
import { blockSelector } from "../../modules/cosmo/selectors.ts";
import { parseTemplate, type Template, templateFor } from "../../modules/cosmo/template.ts";
import { pagePath } from "./web.ts";

const SHEBANG = /^#![^\n]+/;

const files = new PageCache((text, path) => parseTemplate(text.replace(SHEBANG, ""), path));

function templateAt(path: string): Template | undefined {
  return isFile(path) ? files.get(path) : undefined;
}

function load(file: Value, contents: Value): Value {
  const text = optString(contents, 2)?.replace(SHEBANG, "");
  const template = text === undefined
    ? templateAt(checkString(file, 1))
    : templateFor(text, optString(file, 1));
  return template && templateFunction(template);
}

/** Ends the page with `body`, by an error that `fillPage` knows. */
function finish(body?: Value): never {
  throw new LuaError(listOf([finish, truthy(body) ?? "abort"]));
}

function finalBody({ value }: LuaError): Value {
  return value instanceof LuaTable && value.get(1) === finish ? value.get(2) : undefined;
}

/** A page's functions take `f{a, b}` from a template, and `f(a, b)` from Lua. */
function positional(given: Value, second?: Value): Value[] {
  return given instanceof LuaTable ? given.toArray(1, 2) : [given, second];
}

function within(names: Value, outer: LuaTable): LuaTable {
  const table = names instanceof LuaTable ? names : tableOf({ it: names });
  return table.setMetatable(tableOf({ __index: outer }));
}

function runLua(code: string, environment: LuaTable): Value {
  const outcome = protect(() => first(call(loadString(code, code, environment))));
  if (outcome.ok) return truthy(outcome.value) ?? "";
  const { error } = outcome;
  if (typeof error.value !== "string") throw error;
  const located = new LuaError(`${error.value} in \n${code}`, error.cause);
  located.traceback = error.traceback;
  throw located;
}

const ifSelector = blockSelector(function* (parameters): Steps {
  const [given, ...args] = tableIn(parameters, "the argument of $if").toArray();
  const it = typeof given === "function" ? first(call(given, ...args)) : given;
  yield tableOf(isTruthy(it) ? { it, _template: 1 } : { _template: 2 });
  return NONE;
});

const fillSelector = blockSelector(function* (parameters): Steps {
  yield index(parameters, 1);
  return NONE;
});

/** A name that the page does not have is a global, or else the file NAME.op as a partial. */
function globalOrPartial(environment: LuaTable, name: Value): Value {
  const value = index(currentState().globals, name);
  if (isTruthy(value) || typeof name !== "string") return value;
  const template = templateAt(`${textField(environment.get("web"), "real_path")}/${name}.op`);
  return template && ((parameters) => {
    const names = optTable(parameters, 1) ?? new LuaTable();
    if (isTruthy(names.get(1))) names.setField("it", names.get(1));
    return fillTemplate(template, within(names, environment));
  });
}

function pageEnvironment(web: Value, environment: LuaTable): LuaTable {
  const include: LuaFunction = (given, second) => {
    const [name, names] = positional(given, second);
    const template = templateAt(pagePath(web, textOf(name, "the name of a page")));
    if (template === undefined) return "";
    return fillTemplate(template, isTruthy(names) ? within(names, environment) : environment);
  };
  return fill(environment, {
    _G: environment,
    app: currentState().globals,
    web,
    finish,
    if: ifSelector,
    fill: fillSelector,
    include,
    forward: (...args) => finish(first(call(index(environment, "include"), ...args))),
    lua: (code) => runLua(textOf(positional(code)[0], "the code of $lua"), environment),
    redirect(target) {
      invoke(web, "redirect", positional(target)[0]);
      finish();
    },
    link(parameters) {
      const [url] = positional(parameters);
      if (!(parameters instanceof LuaTable)) return invoke(web, "link", url);
      parameters.set(1, undefined);
      return invoke(web, "link", url, parameters);
    },
    static_link: (url) => invoke(web, "static_link", positional(url)[0]),
    mapper: first(callLibrary("orbit.model", "new")),
    model: (name, dao) => invoke(index(environment, "mapper"), "new", ...positional(name, dao)),
    recycle: option(requireModule("orbit.model"), "recycle"),
  }).setMetatable(tableOf({ __index: (_self, name) => globalOrPartial(environment, name) }));
}

function fillPage(web: Value, template: Value, names?: Value): Value {
  if (!isTruthy(template)) return undefined;
  const environment = pageEnvironment(web, optTable(names, 3) ?? new LuaTable());
  const outcome = protect(() => first(call(template, environment)));
  if (outcome.ok) return outcome.value;
  const body = finalBody(outcome.error);
  if (body === undefined) throw outcome.error;
  return body;
}

function handle(web: Value): Results {
  const file = textField(web, "path_translated");
  setIndex(web, "real_path", splitPath(file)?.[0]);
  return fillPage(web, load(file, undefined)) ?? notFound(web);
}

/** The module is also the application that serves the page a request names. */
export function openPages(): LuaTable {
  // Pages use these through their globals.
  for (const name of ["orbit", "orbit.model", "cosmo"]) requireModule(name);
  return fill(newApp("orbit.pages"), {
    load,
    fill: fillPage,
    handle_get: handle,
    handle_post: handle,
  });
}
