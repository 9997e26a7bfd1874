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
import { attachHost, type Host, type Site } from "../../modules/host.ts";
import { IDLE_STREAMS } from "./streams.ts";
import type { ActiveVisit } from "../visit.ts";

export class HostedState implements Host {
  readonly lua: LuaState;
  visit: ActiveVisit | undefined = undefined;
  /** Whether it is to outlive the request that it serves. A request cut off never gets to say so. */
  isKept = false;
  /** Whether a script has called `os.exit`. */
  hasExited = false;

  constructor(readonly site: Site, options: StateOptions) {
    this.lua = createState({ stdio: IDLE_STREAMS, version: site.lua, ...options });
    attachHost(this.lua, this);
  }

  /** Serves `visit` until that ends, and then closes unless `isKept` has been set by then. */
  enter(visit: ActiveVisit): LuaState {
    this.visit = visit;
    this.isKept = this.hasExited = false;
    this.lua.stdio = visit.streams;
    visit.onEnd(() => {
      if (this.isKept) this.attempt(() => flushFiles(this.lua));
      else this.close();
      this.visit = undefined;
      this.lua.stdio = IDLE_STREAMS;
    });
    return this.lua;
  }

  onRequestEnd(release: () => void): () => void {
    return this.visit?.onEnd(() => void this.attempt(release)) ?? this.lua.onClose(release);
  }

  /**
   * Runs `body` in this state, from outside any Lua code. An error fails the request; `os.exit`
   * just ends `body`. In both cases nothing is returned.
   */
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
