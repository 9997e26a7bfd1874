/** Running the `setup` function in the `xavante` section of `moongate.lua`. */
import {
  type Builtins,
  call,
  decodeUtf8,
  encodeUtf8,
  first,
  index,
  loadFile,
  type LuaFunction,
  protect,
  resetEngine,
  Unwind,
} from "../../../lua/mod.ts";
import { standaloneState } from "../../../gateway/running/standalone.ts";
import { provideGlobals } from "../globals.ts";
import { routesMadeBy } from "../registration.ts";
import type { Place, Routes } from "../routes.ts";
import { folderOf } from "../../../system/files/paths.ts";
import { luaPathFor } from "../../../gateway/running/lua_path.ts";
import type { Settings } from "../../../gateway/settings/settings.ts";
import { IDLE_STREAMS } from "../../../gateway/running/streams.ts";
import { runWithin } from "../../../gateway/running/time_limit.ts";
import { returnTo, workingFolder } from "../../../system/files/working_folder.ts";
import * as fileSystem from "../../../system/files/mod.ts";

/** Where handlers run, and look first for their modules. */
export function homeOf({ configFile }: Settings): string {
  return folderOf(configFile!);
}

/** Makes the current state one that can serve the site's handlers. */
export function setUp(settings: Settings): Routes<LuaFunction> {
  fileSystem.chdir(homeOf(settings));
  provideGlobals();
  const config = first(call(loadFile(encodeUtf8(settings.configFile!))));
  return routesMadeBy(index(index(config, "xavante"), "setup"));
}

/**
 * Learns the handlers' URLs in a state that is then thrown away, so that workers can tell those
 * requests from others without running any Lua. Throws a one-line error.
 */
export function surveyPlaces(settings: Settings, builtins: Builtins): Place[] {
  const path = luaPathFor(homeOf(settings), settings);
  const state = standaloneState(settings, { builtins, path, stdio: IDLE_STREAMS });
  const folder = workingFolder();
  let result: Place[] | string = `it timed out after ${settings.timeout} s`;
  try {
    runWithin(settings.timeout, () => {
      const outcome = state.run(() => protect(() => setUp(settings).places()));
      result = outcome.ok ? outcome.value : decodeUtf8(outcome.error.message);
    });
  } catch (thrown) {
    if (!(thrown instanceof Unwind)) throw thrown;
    resetEngine();
    result = "it exited";
  } finally {
    state.close();
    returnTo(folder);
  }
  if (typeof result !== "string") return result;
  const reason = result.replace(/\n\tno .*/g, "").replace(/\s*\n\s*/g, " ").replace(/:$/, "");
  throw new Error(`xavante.setup in ${settings.configFile} failed: ${reason}`);
}
