/** Running `handle(r)`, and making a response of what handlers and hooks return. */
import type { ContractVisit, Script, ScriptState, Services } from "../../../gateway/contract.ts";
import { toNumber } from "../../../lua/mod.ts";
import { normalizePath, percentDecode } from "../../../web/url.ts";
import { DECLINED, DONE, OK } from "../api/mod.ts";
import { HttpError, notFound } from "../../../web/http_error.ts";
import { statusPage } from "../../../web/replies/status_page.ts";
import { ApacheRequest } from "./request.ts";
import { type OpenScript, States } from "./states.ts";
import type { ApacheSettings } from "../section/settings.ts";

/** Ranges and conditions concern the page that was asked for, and not its error document. */
const CONDITIONS = /^HTTP_(RANGE$|IF_)/;

/** A handler's return code. One that returns no number has done its work. */
export function runHandler(request: ApacheRequest, open: OpenScript, name: string): number {
  const { reply } = request.visit;
  // To a handler, a Location header does not imply a redirection.
  if (request.isHeadOpen) reply.setStatus(reply.status);
  const outcome = open.invoke(name);
  return outcome === undefined ? DONE : toNumber(outcome.value) ?? OK;
}

export class Handlers {
  readonly states: States;

  constructor(readonly services: Services) {
    this.states = new States(services);
  }

  /** What hooks, handlers and filters share of a request. `site` counts only on the first call. */
  requestOf(visit: ContractVisit, site?: ApacheSettings): ApacheRequest {
    return visit.slot(ApacheRequest, () => new ApacheRequest(visit, this.states, site));
  }

  /** `detected` is the state in which the script has just shown itself to be a handler. */
  serve(visit: ContractVisit, script: Script, detected?: ScriptState): void {
    // Apache answers HEAD itself, so handlers do not expect it. The flush keeps out a length of 0.
    if (visit.request.variables.get("REQUEST_METHOD") === "HEAD") return void visit.reply.flush();
    const request = this.requestOf(visit);
    request.handler = "lua-script";
    const code = runHandler(request, this.states.open(request, script, detected), "handle");
    // Apache would go on to send the script's source.
    if (code === DECLINED) throw notFound(`${script.path} declined the request`);
    this.conclude(request, code);
  }

  /** Acts on a code that ends the request. */
  conclude(request: ApacheRequest, code: number): void {
    const { visit } = request;
    if (code === OK || code === DONE || request.webSocket !== undefined) return;
    if (!Number.isInteger(code) || code < 200 || code > 599) {
      throw new HttpError(500, `returned ${code}, which is no apache2 code and no HTTP status`);
    }
    if (visit.reply.started) {
      return visit.fail(new HttpError(code, `returned ${code} after output was sent`));
    }
    if (code < 300 || code === 304) visit.reply.setStatus(code);
    else this.sendErrorDocument(request, code);
  }

  private sendErrorDocument(request: ApacheRequest, status: number): void {
    const { reply, id } = request.visit;
    const location = status < 400 ? reply.header("Location") : undefined;
    reply.reset(reply.headers.filter((header) => request.lastingHeaders?.has(header)));
    request.output?.clear();
    reply.setStatus(status);
    if (location !== undefined) reply.setHeader("Location", location);
    const custom = request.isInitial ? request.customResponses?.get(status) : undefined;
    if (custom !== undefined && /^\/\S*$/.test(custom)) return this.redirect(request, custom);
    if (custom !== undefined && /^[a-z][a-z\d+.-]*:\S*$/i.test(custom)) {
      reply.setStatus(302);
      reply.setHeader("Location", custom);
    }
    reply.setHeader("Content-Type", "text/html; charset=utf-8");
    const isText = custom !== undefined && reply.status === status;
    reply.isStatusPage = custom === undefined;
    reply.write(isText ? custom : statusPage(reply.status, status < 400 ? {} : { id }).body);
  }

  /** Apache's internal redirection: the page at `url` is the body, and the status stays. */
  private redirect(request: ApacheRequest, url: string): void {
    const { visit, variables } = request;
    for (const name of variables.keys()) if (CONDITIONS.test(name)) variables.delete(name);
    variables.set("REDIRECT_URL", request.uri).set("REDIRECT_STATUS", String(visit.reply.status));
    variables.set("REQUEST_METHOD", "GET");
    request.isInitial = false;
    request.uri = normalizePath(percentDecode(url.replace(/\?.*/, "")));
    request.filename = request.canonicalFilename = undefined;
    this.services.deliver(visit, this.services.findUrl(visit, url));
  }
}
