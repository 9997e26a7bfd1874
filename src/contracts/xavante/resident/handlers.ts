/** Getting each request for a Xavante handler to the one process that holds the handlers' state. */
import { HttpError } from "../../../web/http_error.ts";
import type { Extension, Route } from "../../../gateway/extension.ts";
import type { Settings } from "../../../gateway/settings/settings.ts";
import type { HandlerTarget } from "../../../gateway/routing/targets.ts";
import type { ActiveVisit } from "../../../gateway/visit.ts";
import { handlerAt } from "./places.ts";
import { ResidentState } from "./resident_state.ts";

const NOT_UNDER_CGI = "Xavante handlers keep their state in memory, which CGI loses after each " +
  "request. Run this site with moongate serve or moongate fastcgi.";

/** Whether the resident, being another process, has been left to answer. */
export function forward(visit: ActiveVisit): boolean {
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
    const { request, settings } = visit;
    if (handlerAt(request, route.address, settings) !== undefined && forward(visit)) return;
    // A hook may yet lead to a handler, and the resident must get the request as it arrived.
    if (settings.apache !== undefined && request.forwardToResident !== undefined) {
      visit.request = { ...request, variables: new Map(request.variables) };
    }
    next(route);
  }

  serve(visit: ActiveVisit, { urlPath }: HandlerTarget): void {
    if (visit.request.launcher === "cgi") {
      return visit.record({ status: 501, message: NOT_UNDER_CGI, publicMessage: NOT_UNDER_CGI });
    }
    // A `custom_response` can have led here from a URL that was no handler's.
    if (!forward(visit)) this.state.serve(visit, urlPath);
  }

  close(): void {
    this.state.close();
  }
}
