/** Answering a request with a script, in a new state or in the one kept for its application. */
import { loadFile, type LuaFunction } from "../../lua/mod.ts";
import type { Contracts } from "../contracts.ts";
import type { Script } from "../routing/targets.ts";
import type { ActiveVisit } from "../visit.ts";
import { HostedState } from "./hosted_state.ts";
import { type Answer, KeptApps, LoadedApp } from "./kept_apps.ts";
import * as fileSystem from "../../system/files/mod.ts";

/** Compiles a script for the running state. Messages name it as its own folder sees it. */
export function loadScript(script: Script): LuaFunction {
  return loadFile(script.name, undefined, script);
}

export class ScriptRunner {
  private readonly apps = new KeptApps<Answer>();

  constructor(private readonly contracts: Contracts) {}

  /** `start` runs the script in a new state. It answers the request, or gives the app that will. */
  serve(visit: ActiveVisit, script: Script, start: () => Answer | void): void {
    if (this.serveKept(visit, script)) return;
    const state = this.enterNewState(visit, script);
    this.conclude(visit, script, state, state.attempt(start) ?? undefined);
  }

  /** False if the script's application is not loaded, or has changed. */
  serveKept(visit: ActiveVisit, script: Script): boolean {
    const app = this.apps.take(script);
    if (app === undefined) return false;
    visit.state = app.state.enter(visit);
    fileSystem.chdir(app.folder);
    this.serveApp(visit, app);
    return true;
  }

  enterNewState(visit: ActiveVisit, script: Script): HostedState {
    const state = new HostedState(visit.settings, {
      builtins: this.contracts.modules,
      path: visit.luaPathOf(script),
      version: script.lua,
    });
    visit.state = state.enter(visit);
    return state;
  }

  /** Follows a script's first run. `answer` is the application that it gave, if it gave one. */
  conclude(visit: ActiveVisit, script: Script, state: HostedState, answer?: Answer): void {
    if (answer !== undefined) return this.serveApp(visit, new LoadedApp(script, state, answer));
    for (const contract of this.contracts.all) {
      const launched = contract.afterScript?.(state);
      if (launched !== undefined) this.keep(visit, new LoadedApp(script, state, launched));
    }
    if (visit.streams.lacksHeaders && visit.failure === undefined) {
      visit.record({ status: 500, message: "the script ended before its headers did" });
    }
  }

  close(): void {
    this.apps.close();
  }

  private serveApp(visit: ActiveVisit, app: LoadedApp<Answer>): void {
    app.state.attempt(app.run);
    // After `os.exit` an application expects to be started again.
    if (!app.state.hasExited) this.keep(visit, app);
  }

  private keep(visit: ActiveVisit, app: LoadedApp<Answer>): void {
    if (!visit.settings.wsapiPerRequest) this.apps.keep(app);
  }
}
