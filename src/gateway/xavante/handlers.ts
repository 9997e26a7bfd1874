/** Getting each request for a Xavante handler to the one process that holds the handlers' state. */
import { HttpError } from "../../web/http_error.ts";
import type { Extension, Route } from "../extension.ts";
import type { Settings } from "../settings.ts";
import type { HandlerTarget } from "../targets.ts";
import type { ActiveVisit } from "../visit.ts";
import { handlerAt } from "./places.ts";
import { ResidentState } from "./resident_state.ts";

const NOT_UNDER_CGI = "Xavante handlers keep their state in memory, which CGI loses after each " +
  "request. Run this site with moongate serve or moongate fastcgi.";

/** Whether the resident, being another process, has been left to answer. */
function forward(visit: ActiveVisit): boolean {
  const { forwardToResident } = visit.request;
  if (forwardToResident === undefined) return false;
  if (visit.reply.started) throw new HttpError(500, "A hook has begun the response of a handler");
  forwardToResident();
  return visit.isForwarded = true;
}

export class XavanteHandlers implements Extension {
  private readonly state: ResidentState;

  constructor(settings: Settings) {
    this.state = new ResidentState(settings);
  }

  /** Forwards before any hook has run, since the resident runs them all. */
  aroundRequest(visit: ActiveVisit, route: Route, next: (route: Route) => void): void {
    const handler = handlerAt(visit.request, route.address, visit.settings);
    if (handler === undefined || !forward(visit)) next(route);
  }

  serve(visit: ActiveVisit, { urlPath }: HandlerTarget): void {
    if (visit.request.launcher === "cgi") {
      return visit.record({ status: 501, message: NOT_UNDER_CGI, publicMessage: NOT_UNDER_CGI });
    }
    // A hook can have led here from a URL that was no handler's.
    if (!forward(visit)) this.state.serve(visit, urlPath);
  }

  close(): void {
    this.state.close();
  }
}
