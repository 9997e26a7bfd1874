/** A request's way from its address to a filled reply. */
import { tryStat } from "../system/files/mod.ts";
import type {
  Address,
  DryRun,
  Extension,
  Script,
  Services,
  StaticFile,
  Target,
} from "./contract.ts";
import type { Contracts } from "./contracts.ts";
import { LIVE_RELOAD } from "./dev/live_reload.ts";
import { addressOf, addressOfUri } from "./routing/address.ts";
import { hidingOfFile, hidingOfPlace } from "./routing/exposure/hidden.ts";
import { SiteFiles } from "./routing/site_files.ts";
import { resolve } from "./routing/resolve.ts";
import { Sites } from "./routing/sites.ts";
import { serveFile } from "./routing/static_files.ts";
import { startErrorPage } from "./rules/error_pages.ts";
import { admitsTarget, follow } from "./rules/following.ts";
import { SiteRules } from "./rules/site_rules.ts";
import { discardedCopy, dryRunOf } from "./running/dry_run.ts";
import { ScriptRunner } from "./running/scripts.ts";
import type { Settings } from "./settings/settings.ts";
import type { ActiveVisit } from "./visit.ts";
import { PREFIX_VARIABLE } from "../web/origin.ts";

export class Pipeline implements Services {
  readonly scripts: ScriptRunner;
  private readonly sites: Sites;
  private readonly rules = new SiteRules((request, urlPath) =>
    this.extensions.some((each) =>
      each.answers?.(urlPath) ||
      each.claim?.(request, { urlPath, filename: undefined, pathInfo: "" })
    )
  );
  /** The files of sites that have added kinds of script, by what they have added. */
  private readonly extended = new WeakMap<object, SiteFiles>();
  private readonly parts = new Map<unknown, object>();
  /** Outermost first. */
  private readonly extensions: Extension[];

  constructor(settings: Settings, readonly contracts: Contracts) {
    this.scripts = new ScriptRunner(contracts);
    this.sites = new Sites(settings, contracts.kinds);
    this.extensions = settings.dev ? [LIVE_RELOAD] : [];
    for (const contract of contracts.all) {
      if (contract.section === undefined || !(contract.section.name in settings.sections)) continue;
      const extension = contract.extension?.(settings, this);
      if (extension !== undefined) this.extensions.push(extension);
    }
  }

  /** A script's errors end up in `visit.failure`. Those from before it runs are thrown. */
  respond(visit: ActiveVisit): void {
    const address = addressOf(visit.request, this.contracts.kinds);
    this.enter(visit, this.sites.select(visit.request.variables, address));
    const round = this.rules.ask(visit.request, address, visit.files);
    this.serve(visit, round === undefined ? address : follow(visit, round, address));
  }

  /** Has `page` answer with the site's own page for the `status` of `failed`, if it has one. */
  respondToError(failed: ActiveVisit, page: ActiveVisit, status: number): void {
    failed.round ??= this.rules.roundWithoutRules(
      failed.request,
      failed.address.urlPath,
      failed.siteFiles,
    );
    this.enter(page, failed.siteFiles);
    this.serve(page, startErrorPage(failed, page, status));
  }

  close(): void {
    this.scripts.close();
    for (const extension of this.extensions) extension.close?.();
  }

  part<Instance extends object>(Class: new (services: Services) => Instance): Instance {
    let part = this.parts.get(Class);
    if (part === undefined) this.parts.set(Class, part = new Class(this));
    return part as Instance;
  }

  find(visit: ActiveVisit, address: Address, files: SiteFiles = visit.files): Target {
    const { request } = visit;
    for (const extension of this.extensions) {
      const claimed = extension.claim?.(request, address);
      if (claimed !== undefined) return claimed;
    }
    const isScript = files.kinds.hasScriptExtension(address.filename ?? address.urlPath);
    return resolve(request, address, isScript ? files : this.withAddedKinds(visit, files));
  }

  findUrl(visit: ActiveVisit, url: string): Target {
    const { variables } = visit.request;
    // The web server knows nothing of this URL, so it has named no file and cannot send one.
    variables.set("MOONGATE_STATIC", "1");
    const files = new SiteFiles({ ...visit.settings, rootFromRequest: false }, visit.files.kinds);
    return this.find(visit, addressOfUri(variables, url), files);
  }

  namedScript(visit: ActiveVisit, path: string): Script | undefined {
    const info = tryStat(path);
    return info && visit.files.namedScript(path, info);
  }

  hiding(visit: ActiveVisit, path: string, root: string, use: "run" | "send"): string | undefined {
    const hidingOf = use === "run" ? hidingOfPlace : hidingOfFile;
    return hidingOf(path, { ...visit.settings, root }, this.contracts.kinds)?.reason;
  }

  sendFile(visit: ActiveVisit, file: StaticFile): void {
    serveFile(visit, file);
  }

  dryRunFor(visit: ActiveVisit, path: string): DryRun {
    return dryRunOf(visit.settings, this.contracts.modules, discardedCopy(visit, path));
  }

  deliver(visit: ActiveVisit, target: Target): void {
    if (!admitsTarget(visit, target, this.rules)) return;
    if (target.type === "script") return this.serveScript(visit, target);
    if (target.type === "file") return serveFile(visit, target);
    if (target.type === "handler") return target.serve(visit);
    visit.reply.setStatus(301);
    visit.reply.setHeader("Location", visit.reply.pathPrefix + target.location);
  }

  private enter(visit: ActiveVisit, files: SiteFiles): void {
    visit.files = visit.siteFiles = files;
    visit.settings = files.settings;
    visit.reply.defaultCharset = files.settings.charset;
    visit.reply.pathPrefix = visit.request.variables.get(PREFIX_VARIABLE) ?? "";
  }

  /** Without an address, the rules have already answered. */
  private serve(visit: ActiveVisit, address: Address | undefined): void {
    if (address === undefined) return;
    this.route(visit, visit.address = address, 0);
    if (visit.failure === undefined) visit.reply.closeFilters();
  }

  private route(visit: ActiveVisit, address: Address, position: number): void {
    const extension = this.extensions[position];
    if (extension === undefined) return this.deliver(visit, this.find(visit, address));
    extension.aroundRequest(visit, address, () => this.route(visit, address, position + 1));
  }

  private withAddedKinds(visit: ActiveVisit, files: SiteFiles): SiteFiles {
    return this.contracts.all.reduce((files, contract) => {
      const added = contract.addedKinds?.(visit, this);
      if (added === undefined || added.size === 0) return files;
      let extended = this.extended.get(added);
      if (extended?.settings !== files.settings) {
        this.extended.set(added, extended = new SiteFiles(files.settings, files.kinds.with(added)));
      }
      return extended;
    }, files);
  }

  private serveScript(visit: ActiveVisit, script: Script): void {
    visit.script = script;
    visit.request.announce?.(visit.id, script.file);
    script.kind.serve(visit, script, this);
  }
}
