/** How optional features take part in a request. Everything here runs under its time limit. */
import type { Address } from "./routing/address.ts";
import type { SiteFiles, Target } from "./routing/targets.ts";
import type { ActiveVisit } from "./visit.ts";

/** A request before it has been resolved. An extension may pass a changed one on. */
export interface Route {
  readonly address: Address;
  readonly files: SiteFiles;
}

/** The two halves of the pipeline's own work, for what must step in between them. */
export interface Router {
  /** Throws an `HttpError` if nothing is there. */
  find(visit: ActiveVisit, route: Route): Target;
  deliver(visit: ActiveVisit, target: Target): void;
}

/** To answer a request itself, a method writes to `visit.reply` and does not call `next`. */
export interface Extension {
  /** Around resolving and serving. `next` throws an `HttpError` if nothing is found. */
  aroundRequest(visit: ActiveVisit, route: Route, next: (route: Route) => void): void;
  close?(): void;
}
