/** Everything that an operator can set. It is plain data, so it can be sent to a worker as JSON. */
import { resolve } from "node:path";
import type { Site, TypeScriptModule } from "../../modules/host.ts";
import { defaultDataFolder } from "./data_folder.ts";

export type ListenAddress =
  | { readonly path: string }
  | { readonly hostname: string; readonly port: number };

/** Fixes the kind of one script, or of the scripts in one folder and below it. */
export interface KindRule {
  readonly path: string;
  readonly kind: string;
}

/** Sends every URL at or below `prefix` to one script. */
export interface Mount {
  /** Starts with a slash and does not end with one. The whole site's prefix is "". */
  readonly prefix: string;
  readonly script: string;
}

export interface ErrorPage {
  readonly status: number;
  /** A path of the site's, escaped as in a URL. */
  readonly url: string;
}

/** Paths of files are absolute Unicode text. Times are in seconds, and 0 turns a limit off. */
export interface Settings extends Site {
  /** No root was named to `fastcgi`, so each request's DOCUMENT_ROOT is its root. */
  readonly rootFromRequest: boolean;
  /** The `moongate.lua` in use. */
  readonly configFile: string | undefined;
  /** That file's sections by name, each as its contract has read it. */
  readonly sections: Readonly<Record<string, unknown>>;

  /** Without one: the socket from systemd, or else the launcher's own default. */
  readonly listen: ListenAddress | undefined;
  /** The permission bits of a Unix socket. */
  readonly socketMode: number;
  /** The workers that are always kept, and the most. Without a most, the free memory decides. */
  readonly workers: number;
  readonly maxWorkers: number | undefined;
  /** An extra worker leaves once it has not been needed for this long. */
  readonly workerIdle: number;
  /** How many requests may wait for a worker. */
  readonly maxQueue: number;
  /** The ceiling for a request whose script moves its own time limit. */
  readonly maxTimeout: number;
  /** The megabytes of heap that a worker may use. */
  readonly memory: number;
  /** A worker is replaced after this many requests. */
  readonly maxRequests: number;
  /** How many WebSockets may be open at once. Each takes a process. */
  readonly maxWebSockets: number;
  /** A CGI request leaves a server behind, which exits after this long without a request. */
  readonly linger: number;

  /** Lua path templates to search after the script's folder and the root, or "". */
  readonly luaPath: string;
  readonly modules: readonly TypeScriptModule[];
  /** The names to try, in order, when a URL names a folder. */
  readonly index: readonly string[];
  /** Longest prefix first. */
  readonly mounts: readonly Mount[];
  /** The same, but only for URLs that match no file. */
  readonly fallbacks: readonly Mount[];
  readonly errorPages: readonly ErrorPage[];
  /** Longest path first. */
  readonly kinds: readonly KindRule[];

  /** The addresses and networks whose `Forwarded` and `X-Forwarded-*` headers count. */
  readonly trustedProxies: readonly string[];
  /** The header in which they name the visitor. Without one: `X-Forwarded-For`, else `Forwarded`. */
  readonly forwardedHeader: string | undefined;
  /** Whether their `X-Forwarded-Prefix` counts. */
  readonly forwardedPrefix: boolean;

  /** Whether the kernel confines the site. The rest of this group adds to or takes from that. */
  readonly sandbox: boolean;
  readonly readOnly: boolean;
  readonly allowRead: readonly string[];
  readonly allowWrite: readonly string[];
  readonly allowNet: readonly string[];
  readonly allowRun: readonly string[];

  /** Whether a `#!` line can choose the version of Lua. Setting `lua` to "mixed" turns that off. */
  readonly luaByFirstLine: boolean;
  /** For HTML and plain text that name no charset of their own. */
  readonly charset: string | undefined;
  /** The seconds for which a browser may keep an asset, if the operator has said. */
  readonly assetMaxAge: number | undefined;
  /** Whether `.htaccess` files are obeyed. */
  readonly htaccess: boolean;
  /** Whether only their access rules count, and other lines are passed over. */
  readonly htaccessAccessOnly: boolean;
  /** A file of a virtual host's rules, in Apache's syntax. */
  readonly apacheRules: string | undefined;
  /** The rules themselves, as bytes, if the settings hold them. `apacheRules` is then that file. */
  readonly apacheRulesText: string | undefined;
  /** The only files and folders whose scripts a URL may run, if there is such a list. */
  readonly runnable: readonly string[] | undefined;
  /** Files and folders to send though they look private, and wildcards for them. */
  readonly publicPaths: readonly string[];
  /** Folders outside the root that its symbolic links may lead to. */
  readonly allowedLinks: readonly string[];

  readonly logFormat: "text" | "json";
  /** A file to append to, or "-" for standard error. */
  readonly accessLog: string | undefined;
  /** A file to append to. Without one: the web server's error log, or standard error. */
  readonly errorLog: string | undefined;
  /** A request that takes longer than this is noted in the error log. */
  readonly slowLog: number;
  /** The URL path that answers health checks. */
  readonly healthPath: string | undefined;
  /** The URL path that gives Prometheus metrics. */
  readonly metricsPath: string | undefined;
}

export const DEFAULT_MEMORY = 256;
const DEFAULT_MAX_QUEUE = 2048;

export function defaultWorkers(): number {
  return Math.max(2, navigator.hardwareConcurrency);
}

/** The settings of a site at `root`: the defaults, apart from `chosen`. */
export function settingsFor(root: string, chosen: Partial<Settings> = {}): Settings {
  const absoluteRoot = resolve(root);
  return {
    root: absoluteRoot,
    rootFromRequest: false,
    configFile: undefined,
    sections: {},
    data: chosen.data ?? defaultDataFolder(absoluteRoot),
    kv: undefined,
    maxBody: 64 << 20,
    timeout: 30,
    maxTimeout: 3600,
    dev: false,
    switches: {},
    listen: undefined,
    socketMode: 0o660,
    workers: Math.min(defaultWorkers(), chosen.maxWorkers ?? Infinity),
    // A number of workers that is given alone is exact, unless it is 0.
    maxWorkers: chosen.workers || undefined,
    workerIdle: 10,
    maxQueue: DEFAULT_MAX_QUEUE,
    memory: DEFAULT_MEMORY,
    maxRequests: 0,
    maxWebSockets: 64,
    linger: 0,
    luaPath: "",
    modules: [],
    index: ["index.lp", "index.lua", "index.ws", "index.op", "index.html"],
    mounts: [],
    fallbacks: [],
    errorPages: [],
    kinds: [],
    lua: "mixed",
    builtin: [],
    trustedProxies: [],
    forwardedHeader: undefined,
    forwardedPrefix: true,
    sandbox: false,
    readOnly: false,
    allowRead: [],
    allowWrite: [],
    allowNet: [],
    allowRun: [],
    luaByFirstLine: true,
    charset: undefined,
    assetMaxAge: undefined,
    htaccess: true,
    htaccessAccessOnly: false,
    apacheRules: undefined,
    apacheRulesText: undefined,
    runnable: undefined,
    publicPaths: [],
    allowedLinks: [],
    logFormat: "text",
    accessLog: undefined,
    errorLog: undefined,
    slowLog: 0,
    healthPath: undefined,
    metricsPath: undefined,
    ...chosen,
  };
}

/** The seconds that a request can take if its script asks for the most. It may be Infinity. */
export function longestRequest({ timeout, maxTimeout }: Settings): number {
  return Math.max(timeout || Infinity, maxTimeout || Infinity);
}
