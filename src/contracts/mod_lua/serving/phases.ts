/** A request's way through Apache's phases, for a site that has an `apache` section. */
import type { Address, ContractVisit, Extension } from "../../../gateway/contract.ts";
import { compileRegex, DECLINED, DONE, OK } from "../api/mod.ts";
import { HttpError } from "../../../web/http_error.ts";
import { encodePath, normalizePath } from "../../../web/url.ts";
import { typeOf, UNKNOWN_TYPE } from "../../../web/replies/media_types.ts";
import { checkAccess } from "./access.ts";
import type { Handlers } from "./handlers.ts";
import { goesOn, runPhase } from "./hooks.ts";
import { runMappings } from "./mappings.ts";
import { place, type Placement } from "./placement.ts";
import type { ApacheRequest } from "./request.ts";
import { directivesFor } from "../section/merging.ts";
import type { ApacheSettings } from "../section/settings.ts";

/** The handlers of Apache's that come down to running the script or sending the file. */
export const OWN_HANDLERS = [undefined, "", "default-handler", "cgi-script", "lua-script"];

/** Hooks must see the same for a script before and after its first run has shown what it is. */
function mayBeHandler(target: Placement["target"]): boolean {
  return "kind" in target && ["mod_lua", "detect"].includes(target.kind.name);
}

class PhaseRunner {
  private readonly request: ApacheRequest;
  private placement!: Placement;
  /** What `r.handler` is unless a hook sets it. */
  private ownHandler: string | undefined = undefined;

  constructor(
    private readonly settings: ApacheSettings,
    private readonly handlers: Handlers,
    private readonly visit: ContractVisit,
    private readonly address: Address,
  ) {
    const request = this.request = handlers.requestOf(visit, settings);
    request.isTranslated = false;
    request.uri = normalizePath(address.urlPath);
  }

  run(): void {
    const { visit, handlers, request } = this;
    // After a timeout the rest of this method does not run, but the log hooks still must.
    const cancel = visit.onEnd(() => this.log());
    try {
      const code = this.prepare();
      handlers.conclude(request, goesOn(code) ? this.handle() : code);
      if (visit.failedWith === undefined) visit.reply.closeFilters();
    } catch (thrown) {
      if (!(thrown instanceof HttpError)) throw thrown;
      this.refuse(thrown);
    }
    cancel();
    if (!visit.isForwarded) this.log();
  }

  /** The phases before the handler's, until one ends the request. */
  private prepare(): number {
    const { request } = this;
    const quick = runPhase(request, "quick_handler");
    if (quick !== DECLINED) return quick === OK ? DONE : quick;
    const former = this.checkFormerUrls();
    if (!goesOn(former)) return former;
    const steps = [
      () => this.translate(),
      () => this.mapToStorage(),
      () => checkAccess(request),
      () => this.checkType(),
      () => this.following(runPhase(request, "fixups")),
      () => this.insertFilters(),
    ];
    for (const step of steps) {
      const code = step();
      if (!goesOn(code)) return code;
      if (this.leavesToResident()) return DONE;
    }
    return OK;
  }

  /** As in Apache, a URL must pass the access rules of its sections before it is rewritten. */
  private checkFormerUrls(): number {
    const { request } = this;
    const { uri } = request;
    for (const former of this.address.formerUrlPaths ?? []) {
      request.uri = former;
      const subjects = { uris: [former], filenames: [request.documentRoot + former] };
      request.settings = directivesFor(this.settings, subjects, new Map());
      const code = checkAccess(request);
      if (!goesOn(code)) return code;
    }
    request.uri = uri;
    return OK;
  }

  /** The resident starts the phases again, so none may run here once a handler is the target. */
  private leavesToResident(): boolean {
    const { target } = this.placement;
    return !(target instanceof HttpError) && target.type === "handler" && target.needsResident &&
      this.visit.forwardToResident();
  }

  private translate(): number {
    const { request } = this;
    const asked = request.documentRoot + request.uri;
    request.settings = directivesFor(
      this.settings,
      { uris: [request.uri], filenames: [] },
      request.variables,
    );
    let code = runPhase(request, "pre_translate_name");
    if (goesOn(code) || code === DONE && this.visit.failedWith === undefined) {
      code = runPhase(request, "translate_name");
    }
    if (!goesOn(code)) return code;
    const own = request.documentRoot + normalizePath(request.uri);
    this.placeAt((code === OK ? request.filename : undefined) ?? (own === asked ? undefined : own));
    return OK;
  }

  /** In Apache this phase finds a file's sections, so it runs with the site's own directives. */
  private mapToStorage(): number {
    const { request } = this;
    const { settings } = request;
    request.settings = this.settings.directives;
    const code = runPhase(request, "map_to_storage");
    request.settings = settings;
    return this.following(code);
  }

  private placeAt(moved: string | undefined): void {
    const { request } = this;
    const { uri, filename, target } = this.placement = place(
      request,
      this.handlers.services,
      this.address,
      moved,
    );
    const subjects = { uris: [normalizePath(request.uri), uri], filenames: [filename] };
    request.settings = directivesFor(this.settings, subjects, request.variables);
    const ownHandler = mayBeHandler(target) ? "lua-script" : undefined;
    if (request.handler === this.ownHandler) request.handler = ownHandler;
    this.ownHandler = ownHandler;
  }

  /** Takes the request to the file that a hook has named, if one has. */
  private following(code: number): number {
    const { filename } = this.request;
    if (goesOn(code) && filename !== this.placement.filename) this.placeAt(filename);
    return code;
  }

  private checkType(): number {
    const code = this.following(runPhase(this.request, "type_checker"));
    const { target } = this.placement;
    const { reply } = this.visit;
    if (code !== DECLINED || target instanceof HttpError || target.type !== "file") return code;
    // As with mod_mime, a known extension overrides the type that an earlier hook has set.
    const type = typeOf(target.path);
    const isOpen = type !== UNKNOWN_TYPE || reply.header("Content-Type") === undefined;
    if (isOpen && this.request.isHeadOpen) reply.setHeader("Content-Type", type);
    return code;
  }

  private insertFilters(): number {
    const { request } = this;
    for (const label of request.settings.inputFilters ?? []) request.addFilter("input", label);
    for (const label of request.settings.outputFilters ?? []) request.addFilter("output", label);
    return runPhase(request, "insert_filter");
  }

  private handle(): number {
    const { request } = this;
    const code = runMappings(request);
    if (code !== DECLINED) return code;
    if (request.proxyKind !== 0 || !OWN_HANDLERS.includes(request.handler)) {
      const what = request.proxyKind === 0 ? `The handler "${request.handler}"` : "Proxying";
      throw new HttpError(500, `${what} is not available outside Apache`);
    }
    const { target, uri } = this.placement;
    if (target instanceof HttpError) throw target;
    if (target.type === "redirect") request.output?.clear();
    request.uri = uri;
    const { handlers, visit } = this;
    if (request.handler === "lua-script" && !mayBeHandler(target) && "path" in target) {
      const script = handlers.services.namedScript(visit, target.path)!;
      visit.request.announce?.(visit.id, script.file);
      handlers.serve(visit, script);
    } else handlers.services.deliver(visit, target);
    return OK;
  }

  /** The gateway's own error page would lack what hooks have prepared for one. */
  private refuse(error: HttpError): void {
    const { visit, request } = this;
    const isPrepared = request.lastingHeaders !== undefined ||
      request.customResponses?.has(error.status);
    const isAnswerable = isPrepared && error.status < 500 && !visit.reply.started;
    if (!isAnswerable || visit.failedWith !== undefined) return visit.fail(error);
    visit.logError(error);
    this.handlers.conclude(request, error.status);
  }

  private log(): void {
    const { visit, request } = this;
    const { uri } = request;
    request.finalStatus = visit.failedWith ?? visit.reply.status;
    if (visit.afterResponse(() => runPhase(request, "log")) === DONE) visit.skipAccessLog();
    if (request.uri !== uri) request.variables.set("REQUEST_URI", encodePath(request.uri));
  }
}

/** Whether the section only tunes handlers, so that the phases would find nothing to do. */
function isPassive({ sections, directives }: ApacheSettings): boolean {
  const { hooks, mappings, inputFilters = [], outputFilters = [], require } = directives;
  return [...sections, ...hooks, ...mappings, ...inputFilters, ...outputFilters].length === 0 &&
    require === undefined;
}

/** This must be the innermost extension, since it finds and delivers the target itself. */
export function apachePhases(settings: ApacheSettings, handlers: Handlers): Extension {
  const hasPhases = !isPassive(settings);
  return {
    answers: (urlPath) =>
      directivesFor(settings, { uris: [urlPath], filenames: [] }, new Map()).mappings.some((
        { pattern },
      ) => compileRegex(pattern)(urlPath)),
    aroundRequest(visit, address, next): void {
      if (hasPhases) return new PhaseRunner(settings, handlers, visit, address).run();
      handlers.requestOf(visit, settings);
      next();
    },
  };
}
