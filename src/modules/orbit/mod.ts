/** Orbit and Cosmo: the names that scripts can require. */
import { type Builtins, type LuaFunction, requireModule } from "../../lua/mod.ts";
import { normalizeApp } from "../wsapi/app.ts";
import { openOrbit } from "./app.ts";
import { COSMO_MODULES } from "./cosmo/mod.ts";
import { openModel } from "./model/mod.ts";
import { openPages } from "./pages.ts";
import { openRoutes } from "./routes.ts";

/** The WSAPI application that serves whichever `.op` file a request names. */
export function pagesApp(): LuaFunction {
  return normalizeApp(requireModule("orbit.pages"));
}

export const ORBIT_MODULES: Builtins = {
  ...COSMO_MODULES,
  "orbit": { load: openOrbit },
  "orbit.model": { load: openModel },
  "orbit.pages": { load: openPages },
  "orbit.routes": { load: openRoutes },
};
