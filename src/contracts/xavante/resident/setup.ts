/** Running the `setup` function in the `xavante` section of `moongate.lua`. */
import type { DryRun, SiteSettings } from "../../../gateway/contract.ts";
import { call, encodeUtf8, first, index, loadFile, type LuaFunction } from "../../../lua/mod.ts";
import { provideGlobals } from "../globals.ts";
import { routesMadeBy } from "../registration.ts";
import type { Place, Routes } from "../routes.ts";
import { folderOf } from "../../../system/files/paths.ts";
import * as fileSystem from "../../../system/files/mod.ts";

/** Where handlers run, and look first for their modules. */
export function homeOf({ configFile }: SiteSettings): string {
  return folderOf(configFile!);
}

/** Makes the current state one that can serve the site's handlers. */
export function setUp(settings: SiteSettings): Routes<LuaFunction> {
  fileSystem.chdir(homeOf(settings));
  provideGlobals();
  const config = first(call(loadFile(encodeUtf8(settings.configFile!))));
  return routesMadeBy(index(index(config, "xavante"), "setup"));
}

/**
 * Learns the handlers' URLs in a state that is then thrown away, so that workers can tell those
 * requests from others without running any Lua. Throws a one-line error.
 */
export function surveyPlaces(settings: SiteSettings, dryRun: DryRun): Place[] {
  let places: Place[] = [];
  const problem = dryRun(homeOf(settings), () => places = setUp(settings).places(), (why) => why);
  if (problem === undefined) return places;
  const reason = problem.replace(/\n\tno .*/g, "").replace(/\s*\n\s*/g, " ").replace(/:$/, "");
  throw new Error(`xavante.setup in ${settings.configFile} failed: ${reason}`);
}
