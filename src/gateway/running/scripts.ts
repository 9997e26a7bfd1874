/** Answering a request with a script, in a new state or in the one kept for its application. */
import type { Application, Script, Scripts, ScriptState } from "../contract.ts";
import type { Contracts } from "../contracts.ts";
import type { ActiveVisit } from "../visit.ts";
import { HostedState } from "./hosted_state.ts";
import { KeptApps, LoadedApp } from "./kept_apps.ts";
import * as fileSystem from "../../system/files/mod.ts";
import { luaPathFor } from "./lua_path.ts";

export class ScriptRunner implements Scripts {
  private readonly apps = new KeptApps<Application>();
  private readonly states = new KeptApps<undefined>();
  /** What is known of the files of each state that `resumeState` has handed out. */
  private readonly resumed = new WeakMap<ScriptState, LoadedApp<undefined>>();

  constructor(private readonly contracts: Contracts) {}

  serve(visit: ActiveVisit, script: Script, start: () => Application | void): void {
    if (this.serveKept(visit, script)) return;
    const state = this.enterNewState(visit, script);
    this.conclude(visit, script, state, state.attempt(start) ?? undefined);
  }

  serveKept(visit: ActiveVisit, script: Script): boolean {
    const app = this.apps.take(script);
    if (app === undefined) return false;
    app.state.enter(visit);
    fileSystem.chdir(app.folder);
    this.serveApp(app);
    return true;
  }

  enterNewState(visit: ActiveVisit, script: Script): ScriptState {
    const state = new HostedState(visit.siteForNewState(), {
      builtins: this.contracts.modules,
      path: visit.luaPathOf(script),
      version: script.lua,
    });
    state.enter(visit);
    return state;
  }

  conclude(visit: ActiveVisit, script: Script, state: ScriptState, app?: Application): void {
    if (app !== undefined) return this.serveApp(new LoadedApp(script, state, app));
    for (const contract of this.contracts.all) {
      const launched = contract.afterScript?.(visit, state);
      if (launched?.lasts) this.apps.keep(new LoadedApp(script, state, launched));
    }
    if (visit.streams.lacksHeaders && visit.failure === undefined) {
      visit.record({ status: 500, message: "the script ended before its headers did" });
    }
  }

  keepState(script: Script, state: ScriptState, reloads: boolean): void {
    const loaded = this.resumed.get(state) ?? new LoadedApp(script, state, undefined);
    loaded.reloads = reloads;
    this.states.keep(loaded);
  }

  resumeState(visit: ActiveVisit, script: Script): ScriptState | undefined {
    const loaded = this.states.take(script);
    if (loaded === undefined) return undefined;
    this.resumed.set(loaded.state, loaded);
    loaded.state.enter(visit);
    return loaded.state;
  }

  newState({ settings }: ActiveVisit, folder: string): ScriptState {
    const path = luaPathFor(folder, settings);
    return new HostedState(settings, { builtins: this.contracts.modules, path });
  }

  close(): void {
    this.apps.close();
    this.states.close();
  }

  private serveApp(app: LoadedApp<Application>): void {
    app.state.attempt(app.run.answer);
    // After `os.exit` an application expects to be started again.
    if (app.run.lasts && !app.state.hasExited) this.apps.keep(app);
  }
}
