/** A Lua state with every module, and the request that it is serving. */
import {
  createState,
  Exit,
  flushFiles,
  type LuaError,
  type LuaState,
  protect,
  resetEngine,
  type StateOptions,
} from "../../lua/mod.ts";
import { attachHost } from "../../modules/attach_host.ts";
import type { Host, Site } from "../../modules/host.ts";
import type { ScriptState } from "../contract.ts";
import { IDLE_STREAMS } from "./streams.ts";
import type { ActiveVisit } from "../visit.ts";

export class HostedState implements Host, ScriptState {
  readonly lua: LuaState;
  visit: ActiveVisit | undefined = undefined;
  /** Cleared for each request, so that a state whose request timed out is closed. */
  private isKept = false;
  hasExited = false;

  constructor(readonly site: Site, options: StateOptions) {
    this.lua = createState({ stdio: IDLE_STREAMS, version: site.lua, ...options });
    attachHost(this.lua, this);
  }

  enter(visit: ActiveVisit): void {
    visit.state = this.lua;
    this.visit = visit;
    this.isKept = this.hasExited = false;
    this.lua.stdio = visit.streams;
    visit.onEnd(() => {
      if (this.isKept) this.attempt(() => flushFiles(this.lua));
      else this.close();
      this.visit = undefined;
      this.lua.stdio = IDLE_STREAMS;
    });
  }

  keep(): void {
    this.isKept = true;
  }

  onRequestEnd(release: () => void): () => void {
    return this.visit?.onEnd(() => void this.attempt(release)) ?? this.lua.onClose(release);
  }

  attempt<T>(body: () => T): T | undefined {
    try {
      return this.lua.run(() => {
        const outcome = protect(body);
        return outcome.ok ? outcome.value : void this.report(outcome.error);
      });
    } catch (thrown) {
      resetEngine();
      if (!(thrown instanceof Exit)) throw thrown;
      this.hasExited = true;
      return undefined;
    }
  }

  close(): void {
    this.attempt(() => this.lua.close());
  }

  private report(error: LuaError): void {
    if (this.visit !== undefined) this.visit.fail(error);
    else IDLE_STREAMS.writeError(`error while closing a state: ${error.message}\n`);
  }
}
