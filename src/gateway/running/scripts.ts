/** Answering a request with a script, in a new state or in the one kept for its application. */
import { finishCgilua } from "../../contracts/cgilua/mod.ts";
import { launchOf, serveApp } from "../../contracts/wsapi/mod.ts";
import type { Handlers } from "../../contracts/mod_lua/serving/handlers.ts";
import { CONTRACTS, type Start } from "../contracts.ts";
import { HostedState } from "./hosted_state.ts";
import { KeptApps, LoadedApp } from "./kept_apps.ts";
import type { Script } from "../routing/targets.ts";
import type { ActiveVisit } from "../visit.ts";

export class ScriptRunner {
  private readonly apps = new KeptApps();

  constructor(private readonly handlers: Handlers) {}

  serve(visit: ActiveVisit, script: Script): void {
    visit.script = script;
    visit.request.announce?.(visit.id, script.file);
    if (script.contract === "mod_lua") return this.handlers.serve(visit, script);
    const app = this.apps.take(script);
    if (app === undefined) return this.start(visit, script, CONTRACTS[script.contract]);
    visit.state = app.state.enter(visit);
    Deno.chdir(app.folder);
    this.serveApp(visit, app);
  }

  close(): void {
    this.apps.close();
  }

  private start(visit: ActiveVisit, script: Script, start: Start): void {
    const state = new HostedState(visit.settings, visit.apache?.luaPath(script) ?? script.luaPath);
    visit.state = state.enter(visit);
    const run = state.attempt(() => start(visit, script));
    if (script.contract === "mod_lua") return this.handlers.serve(visit, script, state);
    if (run !== undefined) return this.serveApp(visit, new LoadedApp(script, state, run));
    if (state.hasExited) state.attempt(finishCgilua);
    const launch = state.lua.run(launchOf);
    if (launch?.persistent) this.keep(visit, new LoadedApp(script, state, launch.app));
    else if (launch === undefined && visit.streams.lacksHeaders && visit.failure === undefined) {
      visit.record({ status: 500, message: "the script ended before its headers did" });
    }
  }

  private serveApp(visit: ActiveVisit, app: LoadedApp): void {
    app.state.attempt(() => serveApp(app.run));
    // After `os.exit` an application expects to be started again.
    if (!app.state.hasExited) this.keep(visit, app);
  }

  private keep(visit: ActiveVisit, app: LoadedApp): void {
    if (!visit.settings.wsapiPerRequest) this.apps.keep(app);
  }
}
