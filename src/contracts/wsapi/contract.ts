/** WSAPI: a script gives an application, which stays loaded and answers request after request. */
import type { Application, Contract, ContractVisit, Script } from "../../gateway/contract.ts";
import type { ToolSupport } from "../shared/tool_support.ts";
import { call, first, type LuaFunction, type Value } from "../../lua/mod.ts";
import { loadScript } from "../shared/sources.ts";
import { WSAPI_MODULES } from "./mod.ts";
import { expectApp, prepareAppScript } from "./scripts.ts";
import { launchOf, serveApp } from "./serve.ts";
import * as fileSystem from "../../system/files/mod.ts";

/** Runs a script as WSAPI's loaders do, and gives what it returns. */
export function runAsApp(script: Script, name?: string): Value {
  const args = prepareAppScript(script.file);
  return first(call(loadScript(script, name), ...args));
}

const PER_REQUEST = "wsapi_per_request";

export function applicationOf(app: LuaFunction, { settings }: ContractVisit): Application {
  return { answer: () => serveApp(app), lasts: !settings.switches[PER_REQUEST] };
}

function start(visit: ContractVisit, script: Script): Application | undefined {
  fileSystem.chdir(script.folder);
  const result = runAsApp(script);
  return launchOf() === undefined
    ? applicationOf(expectApp(result, script.file), visit)
    : undefined;
}

export const WSAPI: Contract = {
  modules: WSAPI_MODULES,
  switches: [{ name: PER_REQUEST, help: "give WSAPI and Orbit apps a new state for each request" }],
  kinds: [{
    name: "wsapi",
    extensions: ["ws"],
    programs: /^(wsapi|orbit)\b/,
    serve: (visit, script, { scripts }) => scripts.serve(visit, script, () => start(visit, script)),
  }],
  afterScript(visit, state): Application | undefined {
    const launch = state.lua.run(launchOf);
    if (launch === undefined) return undefined;
    visit.stdout.excuseHeaders();
    return launch.persistent ? applicationOf(launch.app, visit) : undefined;
  },
};

export const WSAPI_TOOLS: ToolSupport = { ranOn51: ["wsapi", ".ws"] };
