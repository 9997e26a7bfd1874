/** A site's files of Apache rules, and what they make of a request. Nothing here serves one. */
import { HostFile } from "../../apache/config/host_file.ts";
import { RulesFile } from "../../apache/config/reader.ts";
import {
  applyAccessRules,
  applyHandlerRules,
  applyRules,
  firstRound,
} from "../../apache/phases.ts";
import type { Alias, Round, Site } from "../../apache/round.ts";
import { BoundedCache } from "../../system/bounded_cache.ts";
import { decodePath, encodeUtf8, fromBytes } from "../../system/bytes.ts";
import { probe, readFile } from "../../system/files/mod.ts";
import { isSameVersion, isWithin, nameOf } from "../../system/files/paths.ts";
import type { GatewayRequest } from "../../web/exchange.ts";
import { visitorOrigin } from "../../web/origin.ts";
import { typeOf, UNKNOWN_TYPE } from "../../web/replies/media_types.ts";
import { normalizePath } from "../../web/url.ts";
import type { Address } from "../contract.ts";
import { findIndex } from "../routing/index_files.ts";
import { pathOf } from "../routing/resolve.ts";
import type { SiteFiles } from "../routing/site_files.ts";
import type { Mount, Settings } from "../settings/settings.ts";

const MAX_KNOWN_FILES = 4096;

export type Asking = Pick<GatewayRequest, "launcher" | "variables">;

/** Apache reads the files itself, unless its configuration says that it leaves them to us. */
function readsHtaccess({ htaccess }: Settings, { launcher, variables }: Asking): boolean {
  return htaccess && (launcher === "http" || variables.get("MOONGATE_HTACCESS") === "1" ||
    !/^Apache\b/i.test(variables.get("SERVER_SOFTWARE") ?? ""));
}

/** Whether a folder from the root down to `path` has a `.htaccess`. Most sites need no more. */
function isBelowHtaccess(path: string, { settings: { root }, kinds }: SiteFiles): boolean {
  let end = root === "/" ? 0 : root.length;
  do {
    if (probe(`${path.slice(0, end)}/.htaccess`) !== undefined) return true;
    end = path.indexOf("/", end + 1);
  } while (end > 0 && probe(path.slice(0, end))?.isDirectory);
  if (end > 0 || path.endsWith("/")) return false;
  // The path may be a folder's without its slash. If it is named like a file, that shows later.
  return !kinds.hasScriptExtension(path) && typeOf(path) === UNKNOWN_TYPE &&
    probe(`${path}/.htaccess`) !== undefined;
}

/** What is left of the URL and the path without their common end, unless that is the root. */
function aliasOf(uri: string, path: string, root: string): Alias | undefined {
  let [prefix, folder] = [uri, path];
  while (prefix !== "" && folder !== root && nameOf(prefix) === nameOf(folder)) {
    [prefix, folder] = [prefix, folder].map((each) => each.slice(0, each.lastIndexOf("/"))) as [
      string,
      string,
    ];
  }
  return prefix === "" && (folder || "/") === root ? undefined : { prefix, root: folder };
}

function mountFor(mounts: readonly Mount[], uri: string): Mount | undefined {
  return mounts.find(({ prefix }) => isWithin(uri, encodeUtf8(prefix)));
}

function indexesOf(folder: string, files: SiteFiles): ReturnType<Site["indexesOf"]> {
  const { index } = files.settings;
  const present = index.filter((name) => probe(folder + name)?.isFile);
  // Routing also knows other spellings, and the file of the folder's own name.
  const other = present.length === 0 ? findIndex(folder, files, false) : undefined;
  if (other !== undefined) present.push(nameOf(other.path));
  const absent = index.filter((name) => !present.includes(name));
  return { present: present.map(encodeUtf8), absent: absent.map(encodeUtf8) };
}

export class SiteRules {
  private readonly known = new BoundedCache<string, { info: Deno.FileInfo; file: RulesFile }>(
    MAX_KNOWN_FILES,
  );
  private readonly hostFiles = new WeakMap<Settings, HostFile>();

  /** `hasHandlerFor` says whether a contract's section answers a URL, for which no file stands. */
  constructor(
    private readonly hasHandlerFor: (request: Asking, uri: string) => boolean = () => false,
  ) {}

  /** The last round of a request. Nothing if no rule covers its URL. */
  ask(request: Asking, address: Address, files: SiteFiles): Round | undefined {
    const { settings } = files;
    const path = pathOf(address, settings.root);
    if (
      settings.apacheRules === undefined &&
      !(readsHtaccess(settings, request) && isBelowHtaccess(path, files))
    ) {
      return undefined;
    }
    // A web server that gives no URL has still named a file.
    const uri = normalizePath(address.urlPath || encodeUtf8(path.slice(settings.root.length)));
    const alias = aliasOf(uri, encodeUtf8(path), encodeUtf8(settings.root));
    return applyRules(this.siteOf(request, files, alias), request.variables, uri);
  }

  /** What the rules of access say to a file that a mount or a hook has chosen for the URL. */
  askAboutFile(
    request: Asking,
    urlPath: string,
    files: SiteFiles,
    path: string,
    from: Round | undefined,
  ): Round | undefined {
    const { settings } = files;
    if (from !== undefined) return applyAccessRules(from, encodeUtf8(path));
    if (
      !readsHtaccess(settings, request) || !isWithin(path, settings.root) ||
      !isBelowHtaccess(path, files)
    ) return undefined;
    return applyAccessRules(this.roundWithoutRules(request, urlPath, files), encodeUtf8(path));
  }

  /** For a URL that no rule covers, as the start of a further round. */
  roundWithoutRules(request: Asking, urlPath: string, files: SiteFiles): Round {
    return firstRound(
      this.siteOf(request, files, undefined),
      request.variables,
      normalizePath(urlPath),
    );
  }

  /** Which handler the rules give the file of a decoded URL path. */
  askAboutHandler(request: Asking, uri: string, files: SiteFiles): Round {
    const site = this.siteOf(request, files, undefined);
    return applyHandlerRules(firstRound(site, request.variables, uri));
  }

  /** The `.htaccess` of a folder, as it is now. One that cannot be read throws, and so refuses. */
  htaccessIn(folder: string, { htaccessAccessOnly }: Settings): RulesFile | undefined {
    const path = `${folder}/.htaccess`;
    const info = probe(path);
    if (!info?.isFile) return undefined;
    const known = this.known.get(path);
    if (known !== undefined && isSameVersion(known.info, info)) return known.file;
    const file = new RulesFile(path, encodeUtf8(folder), htaccessAccessOnly).read(
      fromBytes(readFile(path)),
    );
    return this.known.set(path, { info, file }).file;
  }

  /** The file that the `apache_rules` setting names, as it is now. */
  hostFile(settings: Settings): HostFile | undefined {
    if (settings.apacheRules === undefined) return undefined;
    let file = this.hostFiles.get(settings);
    if (!file?.isCurrent) {
      this.hostFiles.set(
        settings,
        file = new HostFile(
          settings.apacheRules,
          encodeUtf8(settings.root),
          settings.apacheRulesText,
        ),
      );
    }
    return file;
  }

  private siteOf(request: Asking, files: SiteFiles, alias: Alias | undefined): Site {
    const { settings, kinds } = files;
    const [root, hostFile] = [encodeUtf8(settings.root), this.hostFile(settings)];
    const isRead = readsHtaccess(settings, request);
    return {
      root,
      timeout: settings.timeout,
      formerRoot: hostFile?.formerRoot ?? root,
      host: hostFile?.scopesFor(visitorOrigin((name) => request.variables.get(name))) ??
        [],
      alias,
      isAccessOnly: settings.htaccessAccessOnly,
      rulesIn: (folder) =>
        isRead ? this.htaccessIn(decodePath(folder), settings)?.scope : undefined,
      indexesOf: (folder) => indexesOf(decodePath(folder), files),
      errorPageFor: (status) => settings.errorPages.findLast((page) => page.status === status),
      hasScriptName: (path) => kinds.hasScriptExtension(path),
      claimOn: (uri) =>
        mountFor(settings.mounts, uri) || this.hasHandlerFor(request, uri)
          ? "mount"
          : mountFor(settings.fallbacks, uri) && "fallback",
      keepsUrl: (uri, path) => {
        const script = mountFor(settings.mounts, uri)?.script;
        const isOwn = (each: string): boolean => isWithin(decodePath(each), script!);
        return script === undefined
          ? this.hasHandlerFor(request, uri)
          : isOwn(path) || isOwn(root + path);
      },
    };
  }
}
