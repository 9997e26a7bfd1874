/** How contracts and optional features take part in a request, under its time limit. */
import type { GatewayRequest } from "../web/exchange.ts";
import type { Contracts } from "./contracts.ts";
import type { Address } from "./routing/address.ts";
import type { SiteFiles } from "./routing/site_files.ts";
import type { HandlerTarget, Target } from "./routing/targets.ts";
import type { ScriptRunner } from "./running/scripts.ts";
import type { ActiveVisit } from "./visit.ts";

/** A request before it has been resolved. An extension may pass a changed one on. */
export interface Route {
  readonly address: Address;
  readonly files: SiteFiles;
}

/** What a contract keeps between requests, such as its loaded scripts. */
export type Part = object & { close?(): void };

/** The pipeline, as contracts and extensions see it. */
export interface Router {
  readonly contracts: Contracts;
  readonly scripts: ScriptRunner;
  /** Throws an `HttpError` if nothing is there. */
  find(visit: ActiveVisit, route: Route): Target;
  deliver(visit: ActiveVisit, target: Target): void;
  /** The gateway's one instance of a class. It is made on first use, and closed with the gateway. */
  part<Instance extends Part>(Class: new (router: Router) => Instance): Instance;
}

/** To answer a request itself, a method writes to `visit.reply` and does not call `next`. */
export interface Extension {
  /** Around resolving and serving. `next` throws an `HttpError` if nothing is found. */
  aroundRequest(visit: ActiveVisit, route: Route, next: (route: Route) => void): void;
  /** Takes a URL for itself, before any mount or file is looked for. */
  claim?(request: GatewayRequest, address: Address): HandlerTarget | undefined;
  close?(): void;
}
