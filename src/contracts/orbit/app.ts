/** The `orbit` module: makes applications, and gives them their methods. */
import {
  first,
  index,
  listOf,
  type LuaFunction,
  LuaTable,
  NONE,
  optTable,
  requireModule,
  type Results,
  setIndex,
  stateLocal,
  tableOf,
  tostring,
  type Value,
} from "../../lua/mod.ts";
import { callLibrary, invoke, itemsOf, option, tableIn } from "../../modules/shared/objects.ts";
import { defaultServerError, runApp } from "./dispatch.ts";
import { htmlify } from "./htmlify.ts";
import { mimeTypes, serveStatic, staticHandler } from "./static_files.ts";
import { webMethods } from "./web.ts";

const HTTP_METHODS = ["get", "post", "put", "delete", "options"];

const NOT_FOUND_PAGE = "<html>\n\t\t\t\t   <head><title>Not Found</title></head>\n" +
  "\t\t\t\t      <body><p>Not found!</p></body></html>";

export const notFound: LuaFunction = (web) => {
  setIndex(web, "status", "404 Not Found");
  return NOT_FOUND_PAGE;
};

function addRoutes(routes: Value, handler: Value, patterns: Value[], wsapi?: true): Results {
  const list = tableIn(routes, "an entry of dispatch_table");
  for (const pattern of itemsOf(listOf(patterns))) list.push(tableOf({ pattern, handler, wsapi }));
  return NONE;
}

function dispatchWsapi(app: Value, handler: Value, ...patterns: Value[]): Results {
  for (const [, routes] of tableIn(index(app, "dispatch_table"), "dispatch_table").entries()) {
    addRoutes(routes, handler, patterns, true);
  }
  return NONE;
}

/** The first model turns the settings in `app.mapper` into a real mapper. */
function model(app: Value, ...args: Value[]): Results {
  const settings = index(app, "mapper");
  if (option(settings, "default") !== undefined) {
    const name = option(app, "_NAME");
    const prefix = option(settings, "table_prefix") ?? (name && `${tostring(name)}_`);
    const rest = ["conn", "driver", "logging"].map((setting) => index(settings, setting));
    setIndex(app, "mapper", first(callLibrary("orbit.model", "new", prefix, ...rest)));
  }
  return invoke(index(app, "mapper"), "new", ...args);
}

/** `orbit.app_module_methods`, which each new application gets a copy of. */
const appMethods = stateLocal(() => {
  const methods = tableOf({
    dispatch_wsapi: dispatchWsapi,
    dispatch_static: (app, ...patterns) =>
      invoke(app, "dispatch_get", staticHandler(app), ...patterns),
    serve_static: serveStatic,
    htmlify,
    model,
  });
  for (const method of HTTP_METHODS) {
    methods.setField(
      `dispatch_${method}`,
      (app, handler, ...patterns) =>
        addRoutes(index(index(app, "dispatch_table"), method), handler, patterns),
    );
  }
  return methods;
});

const reparseMark = stateLocal(() => new LuaTable());

/** Takes nothing, a name, or the table to make into an application. */
export function newApp(given: Value): LuaTable {
  const app = typeof given === "string"
    ? tableOf({ _NAME: given })
    : optTable(given, 1) ?? new LuaTable();
  const routes = new LuaTable();
  for (const method of HTTP_METHODS) routes.setField(method, new LuaTable());
  const members = tableOf({
    run: (environment) => callLibrary("orbit", "run", app, environment),
    real_path: option(requireModule("wsapi"), "app_path") ?? ".",
    mapper: tableOf({ default: true }),
    not_found: notFound,
    server_error: defaultServerError,
    reparse: reparseMark(),
    dispatch_table: routes,
  });
  for (const [name, member] of [...appMethods().entries(), ...members.entries()]) {
    setIndex(app, name, member);
  }
  return app;
}

export function openOrbit(): LuaTable {
  // Applications rely on the globals that these set.
  for (const name of ["wsapi", "wsapi.request", "wsapi.response", "wsapi.util"]) {
    requireModule(name);
  }
  return tableOf({
    _NAME: "orbit",
    _VERSION: "2.2.4",
    _DESCRIPTION: "Orbit's API, as built into Moongate",
    new: newApp,
    run: runApp,
    htmlify,
    mime_types: mimeTypes(),
    app_module_methods: appMethods(),
    web_methods: webMethods(),
  });
}
