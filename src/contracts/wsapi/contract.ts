/** WSAPI: a script gives an application, which stays loaded and answers request after request. */
import type { Contract } from "../../gateway/contract.ts";
import type { Script } from "../../gateway/routing/targets.ts";
import type { Answer } from "../../gateway/running/kept_apps.ts";
import { loadScript } from "../../gateway/running/scripts.ts";
import { call, first, type LuaFunction, type Value } from "../../lua/mod.ts";
import { WSAPI_MODULES } from "./mod.ts";
import { expectApp, prepareAppScript } from "./scripts.ts";
import { launchOf, serveApp } from "./serve.ts";
import * as fileSystem from "../../system/files/mod.ts";

/** Runs a script as WSAPI's loaders do, and gives what it returns. */
export function runAsApp(script: Script): Value {
  const args = prepareAppScript(script.file);
  return first(call(loadScript(script), ...args));
}

export function answerBy(app: LuaFunction): Answer {
  return () => serveApp(app);
}

function start(script: Script): Answer | undefined {
  fileSystem.chdir(script.folder);
  const result = runAsApp(script);
  return launchOf() === undefined ? answerBy(expectApp(result, script.file)) : undefined;
}

export const WSAPI: Contract = {
  modules: WSAPI_MODULES,
  kinds: [{
    name: "wsapi",
    extensions: ["ws"],
    programs: /^(wsapi|orbit)\b/,
    serve: (visit, script, { scripts }) => scripts.serve(visit, script, () => start(script)),
  }],
  afterScript(state): Answer | undefined {
    const launch = state.lua.run(launchOf);
    if (launch === undefined) return undefined;
    state.visit?.streams.excuseHeaders();
    return launch.persistent ? answerBy(launch.app) : undefined;
  },
};
