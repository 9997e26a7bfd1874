/** Getting each request for a Xavante handler to the one process that holds the handlers' state. */
import { authorityOf, Routes } from "../../modules/xavante/mod.ts";
import { type Address, normalizePath } from "../address.ts";
import type { Extension, Route } from "../extension.ts";
import type { Settings } from "../settings.ts";
import type { HandlerTarget } from "../targets.ts";
import type { ActiveVisit } from "../visit.ts";
import { ResidentState } from "./resident_state.ts";

const NOT_UNDER_CGI = "Xavante handlers keep their state in memory, which CGI loses after each " +
  "request. Run this site with moongate serve or moongate fastcgi.";

/** Whether the resident, being another process, has been left to answer. */
function forward(visit: ActiveVisit): boolean {
  const { forwardToResident } = visit.request;
  if (forwardToResident === undefined) return false;
  forwardToResident();
  return visit.isForwarded = true;
}

export class XavanteHandlers implements Extension {
  private readonly routes = new Routes<true>();
  private readonly state: ResidentState;

  constructor(settings: Settings) {
    for (const place of settings.xavante!.places) this.routes.add(place, true);
    this.state = new ResidentState(settings);
  }

  /** Forwards before any hook has run, since the resident runs them all. */
  aroundRequest(visit: ActiveVisit, route: Route, next: (route: Route) => void): void {
    if (this.targetAt(visit, route.address) === undefined || !forward(visit)) next(route);
  }

  targetAt(visit: ActiveVisit, address: Address): HandlerTarget | undefined {
    if (address.urlPath === "") return undefined;
    const urlPath = normalizePath(address.urlPath);
    return this.routes.find(authorityOf(visit.request.variables), urlPath) &&
      { type: "handler", serve: () => this.serve(visit, urlPath) };
  }

  close(): void {
    this.state.close();
  }

  private serve(visit: ActiveVisit, urlPath: string): void {
    if (visit.request.launcher === "cgi") {
      return visit.record({ status: 501, message: NOT_UNDER_CGI, publicMessage: NOT_UNDER_CGI });
    }
    // A hook can have led here from a URL that was no handler's.
    if (!forward(visit)) this.state.serve(visit, urlPath);
  }
}
