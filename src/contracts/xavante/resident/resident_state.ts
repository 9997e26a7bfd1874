/** The one Lua state that holds a site's Xavante handlers, and with them all their sessions. */
import {
  type ContractVisit,
  ScriptState,
  type Services,
  type SiteSettings,
} from "../../../gateway/contract.ts";
import { encodeUtf8, fileVersion, type LuaFunction } from "../../../lua/mod.ts";
import { HttpError, notFound } from "../../../web/http_error.ts";
import { authorityOf } from "../request.ts";
import type { Routes } from "../routes.ts";
import { serveHandlers } from "../serve.ts";
import { sessions } from "../libraries/session.ts";
import { homeOf, setUp } from "./setup.ts";
import * as fileSystem from "../../../system/files/mod.ts";

interface Loaded {
  readonly state: ScriptState;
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
    private readonly settings: SiteSettings,
    private readonly services: Services,
    private readonly maxSessions: number,
  ) {}

  serve(visit: ContractVisit, urlPath: string): void {
    visit.request.announce?.(visit.id, encodeUtf8(this.settings.configFile!));
    // Changed code is loaded only under --dev, since that ends every visitor's session.
    if (this.settings.dev && this.loaded !== undefined && hasChanged(this.loaded)) this.close();
    const state = this.loaded?.state ??
      this.services.scripts.newState(visit, homeOf(this.settings));
    state.enter(visit);
    const loaded = this.loaded ??= state.attempt(() => this.load(state));
    if (state.hasExited) visit.fail(new HttpError(500, "xavante.setup exited"));
    if (loaded === undefined) return;
    // Kept before the handler runs, so that its timeout or exit does not end others' sessions.
    state.keep();
    const match = loaded.routes.find(authorityOf(visit.request.variables), urlPath);
    if (match === undefined) throw notFound("xavante.setup no longer adds a handler for this URL");
    fileSystem.chdir(loaded.folder);
    state.attempt(() => serveHandlers(visit, this.services, loaded.routes, urlPath));
  }

  close(): void {
    const { loaded } = this;
    this.loaded = undefined;
    loaded?.state.close();
  }

  private load(state: ScriptState): Loaded {
    sessions().maxCount = this.maxSessions;
    return { state, routes: setUp(this.settings), folder: fileSystem.cwd() };
  }
}
