/** Orbit: the names that scripts can require. */
import { type Builtins, type LuaFunction, optString, tableOf } from "../../lua/mod.ts";
import { option } from "../../modules/shared/objects.ts";
import { makeLauncher } from "../wsapi/loaders.ts";
import { xavanteHandler } from "../wsapi/libraries/xavante.ts";
import { openOrbit } from "./app.ts";
import { openCache } from "./cache/mod.ts";
import { openModel } from "./model/mod.ts";
import { openPages } from "./pages.ts";
import { openRoutes } from "./routes.ts";

/** A Xavante handler for the `.op` files under a folder. */
const makeHandler: LuaFunction = (folder, given) => {
  const settings = tableOf({ modname: option(given, "modname") ?? "orbit.pages" })
    .setMetatable(tableOf({ __index: given }));
  return xavanteHandler(makeLauncher(settings), { docroot: optString(folder, 1) });
};

export const ORBIT_MODULES: Builtins = {
  "orbit": { load: openOrbit },
  "orbit.cache": { load: openCache },
  "orbit.model": { load: openModel },
  "orbit.ophandler": { load: () => tableOf({ makeHandler }) },
  "orbit.pages": { load: openPages },
  "orbit.routes": { load: openRoutes },
};
