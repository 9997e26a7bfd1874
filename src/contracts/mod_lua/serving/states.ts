/** The states that mod_lua's scripts run in, and how long each lasts: LuaScope and LuaCodeCache. */
import type { Script, ScriptState, Services } from "../../../gateway/contract.ts";
import {
  call,
  first,
  LuaError,
  type LuaFunction,
  requireModule,
  type Value,
} from "../../../lua/mod.ts";
import { loadScript } from "../../shared/sources.ts";
import { requestObject } from "../api/mod.ts";
import { HttpError } from "../../../web/http_error.ts";
import type { ApacheRequest } from "./request.ts";
import * as fileSystem from "../../../system/files/mod.ts";

/** A script in a state that serves the request. */
export class OpenScript {
  /** The calls in progress. After a timeout it stays above 0, so the state is not kept. */
  calls = 0;

  constructor(
    private readonly request: ApacheRequest,
    readonly script: Script,
    readonly state: ScriptState,
    /** Whether the file's own body has run, to its end. */
    public isLoaded: boolean,
  ) {}

  /** Its global function `name`, if it has one. The state must be running. */
  find(name: string): LuaFunction | undefined {
    if (!this.isLoaded) {
      requireModule("apache2");
      call(loadScript(this.script, this.script.file));
      this.isLoaded = true;
    }
    const found = this.state.lua.globals.get(name);
    // The name may come from a URL, which must not reach `dofile` and the like.
    return typeof found === "function" && found.closure !== undefined ? found : undefined;
  }

  expect(name: string): LuaFunction {
    const found = this.find(name);
    if (found !== undefined) return found;
    throw new LuaError(`${this.script.name} defines no function '${name}'`);
  }

  /**
   * Runs `body` in the script's folder, from outside any Lua code. Nothing is returned if that
   * ended the request, by an error or by `os.exit`.
   */
  attempt<T>(body: () => T): { readonly value: T } | undefined {
    const { visit } = this.request;
    visit.noteRunning(this.script, this.state);
    visit.stdout.sendTo("log");
    fileSystem.chdir(this.script.folder);
    this.calls++;
    const outcome = this.state.attempt(() => ({ value: body() }));
    this.calls--;
    return outcome;
  }

  /** `attempt` for `name(r, ...args)`. */
  invoke(name: string, args: readonly Value[] = []): { readonly value: Value } | undefined {
    return this.attempt(() => first(call(this.expect(name), requestObject(this.request), ...args)));
  }
}

export class States {
  constructor(readonly services: Services) {}

  /** `detected` is the state in which the script has just run, to show what it is. */
  open(request: ApacheRequest, script: Script, detected?: ScriptState): OpenScript {
    const { scope = "once", codeCache = "stat" } = request.settings;
    if (scope === "once") return this.start(request, script, detected);
    const openScripts = request.openScripts ??= new Map<string, OpenScript>();
    let open = openScripts.get(script.path);
    if (open !== undefined) return open;
    const lasts = (scope === "thread" || scope === "server") && codeCache !== "never";
    const { scripts } = this.services;
    const kept = lasts ? scripts.resumeState(request.visit, script) : undefined;
    open = this.start(request, script, kept ?? detected);
    openScripts.set(script.path, open);
    request.visit.onEnd(() => {
      openScripts.delete(script.path);
      if (!lasts || !open.isLoaded || open.calls > 0 || open.state.hasExited) return;
      scripts.keepState(script, open.state, codeCache !== "forever");
    });
    return open;
  }

  /** `open` for a file that the settings name. */
  openFile(request: ApacheRequest, path: string): OpenScript {
    const script = this.services.namedScript(request.visit, path);
    if (script === undefined) {
      throw new HttpError(500, `${path}, which moongate.lua names, is gone`);
    }
    return this.open(request, script);
  }

  private start(request: ApacheRequest, script: Script, loaded?: ScriptState): OpenScript {
    if (loaded !== undefined) return new OpenScript(request, script, loaded, true);
    const state = this.services.scripts.enterNewState(request.visit, script);
    return new OpenScript(request, script, state, false);
  }
}
