/** A request's way from its address to a filled reply. */
import { addressOf } from "./routing/address.ts";
import { Handlers } from "../contracts/mod_lua/serving/handlers.ts";
import { apachePhases } from "../contracts/mod_lua/serving/phases.ts";
import { LIVE_RELOAD } from "./dev/live_reload.ts";
import type { Extension, Route, Router } from "./extension.ts";
import { resolve } from "./routing/resolve.ts";
import { ScriptRunner } from "./running/scripts.ts";
import type { Settings } from "./settings/settings.ts";
import { Sites } from "./routing/sites.ts";
import { serveFile } from "./routing/static_files.ts";
import type { Target } from "./routing/targets.ts";
import type { ActiveVisit } from "./visit.ts";
import { XavanteHandlers } from "../contracts/xavante/resident/handlers.ts";

export class Pipeline implements Router {
  private readonly handlers: Handlers = new Handlers(this);
  private readonly scripts = new ScriptRunner(this.handlers);
  private readonly sites: Sites;
  private readonly xavante: XavanteHandlers | undefined;
  /** Outermost first. */
  private readonly extensions: readonly Extension[];

  constructor(settings: Settings) {
    this.sites = new Sites(settings);
    this.xavante = settings.xavante && new XavanteHandlers(settings);
    this.extensions = [
      settings.dev ? LIVE_RELOAD : undefined,
      this.xavante,
      settings.apache && apachePhases(settings.apache, this.handlers),
    ].filter((each) => each !== undefined);
  }

  /** A script's errors end up in `visit.failure`. Those from before it runs are thrown. */
  respond(visit: ActiveVisit): void {
    const address = addressOf(visit.request);
    const files = this.sites.select(visit.request.variables, address);
    visit.settings = files.settings;
    this.route(visit, { address, files }, 0);
    if (visit.failure === undefined) visit.reply.closeFilters();
  }

  close(): void {
    this.scripts.close();
    this.handlers.close();
    for (const extension of this.extensions) extension.close?.();
  }

  private route(visit: ActiveVisit, route: Route, position: number): void {
    const extension = this.extensions[position];
    if (extension === undefined) return this.deliver(visit, this.find(visit, route));
    extension.aroundRequest(visit, route, (next) => this.route(visit, next, position + 1));
  }

  find(visit: ActiveVisit, { address, files }: Route): Target {
    return resolve(visit.request, address, files);
  }

  deliver(visit: ActiveVisit, target: Target): void {
    if (target.type === "script") return this.scripts.serve(visit, target);
    if (target.type === "file") return serveFile(visit, target);
    if (target.type === "handler") return this.xavante!.serve(visit, target);
    visit.reply.setStatus(301);
    visit.reply.setHeader("Location", target.location);
  }
}
