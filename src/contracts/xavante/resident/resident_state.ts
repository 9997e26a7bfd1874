/** The one Lua state that holds a site's Xavante handlers, and with them all their sessions. */
import { encodeUtf8, fileVersion, type LuaFunction } from "../../../lua/mod.ts";
import { notFound } from "../../../web/http_error.ts";
import { authorityOf } from "../request.ts";
import type { Routes } from "../routes.ts";
import type { Contracts } from "../../../gateway/contracts.ts";
import { serveHandlers } from "../serve.ts";
import { sessions } from "../libraries/session.ts";
import { HostedState } from "../../../gateway/running/hosted_state.ts";
import { luaPathFor } from "../../../gateway/running/lua_path.ts";
import type { Settings } from "../../../gateway/settings/settings.ts";
import type { ActiveVisit } from "../../../gateway/visit.ts";
import { homeOf, setUp } from "./setup.ts";
import * as fileSystem from "../../../system/files/mod.ts";

interface Loaded {
  readonly state: HostedState;
  readonly routes: Routes<LuaFunction>;
  /** The working folder that `setup` left. */
  readonly folder: string;
}

function hasChanged({ state }: Loaded): boolean {
  return [...state.lua.loadedFiles].some(([path, version]) => fileVersion(path) !== version);
}

export class ResidentState {
  private loaded: Loaded | undefined = undefined;

  constructor(
    private readonly settings: Settings,
    private readonly contracts: Contracts,
    private readonly maxSessions: number,
  ) {}

  serve(visit: ActiveVisit, urlPath: string): void {
    visit.request.announce?.(visit.id, encodeUtf8(this.settings.configFile!));
    // Only in development, since loading afresh ends every visitor's session.
    if (this.settings.dev && this.loaded !== undefined && hasChanged(this.loaded)) this.close();
    const state = this.loaded?.state ??
      new HostedState(this.settings, {
        builtins: this.contracts.modules,
        path: luaPathFor(homeOf(this.settings), this.settings),
      });
    visit.state = state.enter(visit);
    const loaded = this.loaded ??= state.attempt(() => this.load(state));
    if (state.hasExited) visit.record({ status: 500, message: "xavante.setup exited" });
    if (loaded === undefined) return;
    // Before the handler runs: its timeout or its exit must not cost other visitors their sessions.
    state.isKept = true;
    const match = loaded.routes.find(authorityOf(visit.request.variables), urlPath);
    if (match === undefined) throw notFound("xavante.setup no longer adds a handler for this URL");
    fileSystem.chdir(loaded.folder);
    state.attempt(() => serveHandlers(visit, this.contracts.kinds, loaded.routes, urlPath));
  }

  close(): void {
    const { loaded } = this;
    this.loaded = undefined;
    loaded?.state.close();
  }

  private load(state: HostedState): Loaded {
    sessions().maxCount = this.maxSessions;
    return { state, routes: setUp(this.settings), folder: fileSystem.cwd() };
  }
}
