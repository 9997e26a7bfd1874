/** Giving handlers their URLs, which only a site's `setup` function may do. */
import { call, type LuaFunction, runtimeError, stateLocal, type Value } from "../../lua/mod.ts";
import { DEFAULT_HOST, isValidPath, Routes } from "./routes.ts";

const registration = stateLocal((): { routes?: Routes<LuaFunction> } => ({}));

/** What `setup` registers. */
export function routesMadeBy(setup: Value): Routes<LuaFunction> {
  const routes = registration().routes = new Routes();
  try {
    call(setup);
    return routes;
  } finally {
    registration().routes = undefined;
  }
}

export function addHandler(host: string | undefined, path: string, handler: LuaFunction): void {
  const { routes } = registration();
  if (routes === undefined) {
    throw runtimeError("handlers can be added only by xavante.setup in moongate.lua, as it runs");
  }
  if (!isValidPath(path)) {
    throw runtimeError(`invalid path '${path}': expected one like /page, /tree/* or /tree/*.ext`);
  }
  routes.add([host || DEFAULT_HOST, path], handler);
}
