/** Getting each request for a Xavante handler to the one process that holds the handlers' state. */
import type {
  Address,
  ContractVisit,
  Extension,
  HandlerTarget,
  Services,
  SiteSettings,
} from "../../../gateway/contract.ts";
import type { GatewayRequest } from "../../../web/exchange.ts";
import { HttpError } from "../../../web/http_error.ts";
import { normalizePath } from "../../../web/url.ts";
import { sectionIn } from "../../shared/sections.ts";
import { authorityOf } from "../request.ts";
import { Routes } from "../routes.ts";
import { XAVANTE_SECTION } from "../section.ts";
import { ResidentState } from "./resident_state.ts";

const NOT_UNDER_CGI = "Xavante handlers keep their state in memory, which CGI loses after each " +
  "request. Run this site with moongate serve or moongate fastcgi.";

export class XavanteHandlers implements Extension {
  /** Tells whether a URL is a handler's, without running any Lua. */
  private readonly places = new Routes<true>();
  private readonly state: ResidentState;

  constructor(settings: SiteSettings, services: Services) {
    const { places, maxSessions } = sectionIn(settings, XAVANTE_SECTION)!;
    for (const place of places) this.places.add(place, true);
    this.state = new ResidentState(settings, services, maxSessions);
  }

  /** Forwards before any hook has run, since the resident runs them all. */
  aroundRequest(visit: ContractVisit, address: Address, next: () => void): void {
    const { request } = visit;
    if (this.claim(request, address) !== undefined && visit.forwardToResident()) return;
    // A hook may yet lead to a handler, and the resident must get the request as it arrived.
    if (request.forwardToResident !== undefined) {
      visit.changeRequest({ variables: new Map(request.variables) });
    }
    next();
  }

  claim(
    { variables }: Pick<GatewayRequest, "variables">,
    address: Address,
  ): HandlerTarget | undefined {
    if (address.urlPath === "") return undefined;
    const urlPath = normalizePath(address.urlPath);
    return this.places.find(authorityOf(variables), urlPath) &&
      { type: "handler", needsResident: true, serve: (visit) => this.serve(visit, urlPath) };
  }

  close(): void {
    this.state.close();
  }

  private serve(visit: ContractVisit, urlPath: string): void {
    if (visit.request.launcher === "cgi") {
      return visit.fail(new HttpError(501, NOT_UNDER_CGI));
    }
    // A `custom_response` can have led here from a URL that was no handler's.
    if (!visit.forwardToResident()) this.state.serve(visit, urlPath);
  }
}
