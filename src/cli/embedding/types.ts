/** The types that `mod.ts` exports. The npm package has a copy of this file, so it imports nothing. */

/** A site, ready to answer requests. Its functions need no `this`. */
export interface Handler {
  /** Answers one request. `info` gives scripts their REMOTE_ADDR. */
  readonly fetch: (request: Request, info?: Deno.ServeHandlerInfo) => Promise<Response>;
  /**
   * The data of the request's CGILua session, if it has one. `change` runs once, under the session's
   * lock, and returns the new data, or `null` to end the session. It never starts a session.
   */
  readonly session: <Data extends object = Record<string, unknown>>(
    request: Request,
    change?: (data: Data) => Data | null,
  ) => Promise<Data | undefined>;
  /** Who has logged in through `cgilua.authentication`, which ties a login to its address. */
  readonly user: (request: Request, info: Deno.ServeHandlerInfo) => Promise<string | undefined>;
  /** Ends the kept Lua states, and the workers once they have finished their requests. */
  readonly close: () => Promise<void>;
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
  /** Runs scripts in this many worker processes. By default they run on the calling thread. */
  readonly workers?: number;
  /** With `workers`: adds workers up to this many, while others wait. */
  readonly maxWorkers?: number;
  /** With `workers`: the megabytes of heap that each may use, by default 256. */
  readonly memory?: number;
  /** The largest request body, in bytes or as in "64M", the default. */
  readonly maxBody?: number | string;
  /** The folder for sessions. By default, a private one for the site. */
  readonly data?: string;
  /** The URL of a KV Connect server for all shelves and sessions. */
  readonly kv?: string;
  /** The version of Lua to follow exactly. By default "mixed". */
  readonly lua?: "mixed" | "5.1" | "5.3" | "5.4";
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
  /** Names for `require`, each with the TypeScript file whose exports it gives. */
  readonly modules?: Readonly<Record<string, string>>;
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

/** A table that is kept in a file, and shared with Lua. Values are copies. */
export interface Shelf {
  /** Takes no lock. The type is the caller's claim, and is not checked. */
  readonly get: <Value = unknown>(key: string) => Promise<Value | undefined>;
  readonly set: (key: string, value: unknown) => Promise<void>;
  /**
   * Reads, changes and writes under the lock that Lua takes, and resolves to the new value. `change`
   * runs once, cannot await, and returns the new value, or `null` to delete the key.
   */
  readonly update: <Value>(
    key: string,
    change: (value: Value | undefined) => Value,
  ) => Promise<Value>;
  readonly delete: (key: string) => Promise<void>;
  /** Takes no lock. */
  readonly keys: () => Promise<string[]>;
  /** Resolves once the writes that have been asked for are done. */
  readonly close: () => Promise<void>;
}

/** Without any, a shelf has the settings of the open handler that serves it. */
export interface ShelfOptions {
  /** The site's folder, whose `moongate.lua` is read. */
  readonly root?: string;
  /** The URL of the KV Connect server that holds the site's shelves. */
  readonly kv?: string;
}
