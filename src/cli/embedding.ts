/** The handler that `mod.ts` offers to other programs, and its options. */
import { createHandler } from "../launchers/in_process/fetch_handler.ts";
import { checkDenoVersion } from "./deno_version.ts";
import { withRoot } from "./settings/flags.ts";
import { createGateway } from "./assembly.ts";
import { loadUnconfined } from "./sandbox/mod.ts";
import { type Option, REQUEST_OPTIONS } from "./settings/options.ts";
import { unknownName } from "../system/text/suggest.ts";
import { type LuaVersionName } from "../lua/mod.ts";

/** A site, ready to answer requests. */
export interface Handler {
  /** Answers one request. `info` gives scripts their REMOTE_ADDR. It needs no `this`. */
  readonly fetch: (request: Request, info?: Deno.ServeHandlerInfo) => Promise<Response>;
  /** Ends the Lua states that are kept between requests. */
  readonly close: () => void;
}

/** Each beats its `MOONGATE_*` variable and `moongate.lua`. docs/settings.md describes them. */
export interface HandlerOptions {
  /** The settings file. By default, `moongate.lua` in the root. */
  readonly config?: string;
  /** Whether errors are shown to the browser. */
  readonly dev?: boolean;
  /** The seconds that a request may take, by default 30; 0 for no limit. */
  readonly timeout?: number;
  /** The most seconds that a script can ask for, by default 3600; 0 for no limit. */
  readonly maxTimeout?: number;
  /** The largest request body, in bytes or as in "64M", the default. */
  readonly maxBody?: number | string;
  /** The folder for sessions. By default, a private one for the site. */
  readonly data?: string;
  /** The URL of a KV Connect server for all shelves and sessions. */
  readonly kv?: string;
  /** The version of Lua to follow exactly. By default "mixed". */
  readonly lua?: LuaVersionName;
  /** Built-in modules that `require` prefers to the site's files of the same name. */
  readonly builtin?: readonly string[];
  /** More folders or templates for `require`, with semicolons between them. */
  readonly luaPath?: string;
  /** The same for C modules. */
  readonly luaCpath?: string;
  /** Whether C modules may load. By default they may. */
  readonly cRocks?: boolean;
  /** Whether `debug.getlocal` reaches every function, which makes all code slower. */
  readonly debugLocals?: boolean;
  /** URL prefixes, each with the script that answers all below it. */
  readonly mount?: Readonly<Record<string, string>>;
  /** The same, but only for the URLs that match no file. */
  readonly fallback?: Readonly<Record<string, string>>;
  /** Files, folders and wildcards to send though they look private. */
  readonly public?: readonly string[];
  /** Folders outside the root that symbolic links may lead to. */
  readonly allowLink?: readonly string[];
  /** Whether `.htaccess` files are obeyed. By default they are. */
  readonly htaccess?: boolean;
  /** Whether only their access rules count, and other lines are passed over. */
  readonly htaccessAccessOnly?: boolean;
  /** A file of a virtual host's rules, in Apache's syntax. */
  readonly apacheRules?: string;
  /** The charset of HTML and plain text that name none. */
  readonly charset?: string;
  /** Files and folders, each with the contract that its scripts run under. */
  readonly kind?: Readonly<Record<string, string>>;
  /** The only files and folders whose scripts a URL may run. By default, any script. */
  readonly runnable?: readonly string[];
  /** The file names to try for a folder's URL. */
  readonly index?: readonly string[];
  /** Whether WSAPI and Orbit apps get a new state for each request. */
  readonly wsapiPerRequest?: boolean;
  /** Whether CGILua's session id travels in URLs, and not in a cookie. */
  readonly sessionInUrl?: boolean;
  /** Whether a CGILua session stays locked after its script has closed it. */
  readonly holdSessionLock?: boolean;
  /** Whether `io.flush()` sends nothing in CGILua scripts and Lua Pages. */
  readonly ignoreIoFlush?: boolean;
  /** The site's own pages by status, as in `{ 404: "missing.lp" }`. */
  readonly errorPage?: Readonly<Record<number, string>>;
  /** The addresses and networks whose `Forwarded` and `X-Forwarded-*` headers count. */
  readonly trustedProxy?: readonly string[];
  /** The one header in which those proxies name the visitor. */
  readonly forwardedHeader?: string;
  /** Whether their `X-Forwarded-Prefix` goes before redirects and links. By default it does. */
  readonly forwardedPrefix?: boolean;
  /** The seconds for which a browser may keep style sheets, scripts and images. */
  readonly assetMaxAge?: number;
  /** By default "text". */
  readonly logFormat?: "text" | "json";
  /** A file for the access log, or "-" for standard error. By default there is none. */
  readonly accessLog?: string;
  /** A file for the error log. By default, standard error. */
  readonly errorLog?: string;
  /** Requests that take more seconds than this are logged. By default none is. */
  readonly slowLog?: number;
}

function propertyOf({ name }: Option): string {
  return name.replace(/_(.)/g, (_, letter: string) => letter.toUpperCase());
}

function textsOf(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(String);
  if (typeof value !== "object" || value === null) return [String(value)];
  return Object.entries(value).map(([key, item]) => `${key}=${item}`);
}

export function embed(root: string, options: HandlerOptions): Handler {
  checkDenoVersion();
  const offered = REQUEST_OPTIONS.filter(({ name }) => name !== "root" && name !== "memory");
  const given = new Map<Option, string[]>();
  for (const [property, value] of Object.entries(options)) {
    const option = offered.find((option) => propertyOf(option) === property);
    if (option === undefined) {
      throw new Error(unknownName("option", property, offered.map(propertyOf)));
    }
    if (value !== undefined) given.set(option, textsOf(value));
  }
  const source = { given, base: Deno.cwd(), label: propertyOf };
  const handler = createHandler(loadUnconfined(withRoot(source, root)), createGateway);
  return { fetch: (request, info) => handler.fetch(request, info), close: () => handler.close() };
}
