/**
 * All that a contract knows of the gateway. A contract is an API that scripts are written against.
 * This file holds only types: a contract gives the gateway a `Contract`, and is handed a
 * `ContractVisit` and the `Services` when there is a request to answer.
 */
import type { Builtins, LuaError, LuaState, LuaVersionName, Value } from "../lua/mod.ts";
import type { Delivery, Site, Visit } from "../modules/host.ts";
import type { GatewayRequest } from "../web/exchange.ts";
import type { HttpError } from "../web/http_error.ts";
import type { BufferedReply } from "../web/replies/reply.ts";
import type { Settings } from "./settings/settings.ts";

// What a contract gives.

export interface Contract {
  /** What `require` finds of it. Every state has the modules of every contract. */
  readonly modules?: Builtins;
  readonly kinds?: readonly ScriptKind[];
  /** Files of its own that hold Lua, but that no URL runs. */
  readonly templates?: readonly SourceFormat[];
  /** Its settings that are on or off. Their values are in `Site.switches`, by name. */
  readonly switches?: readonly { readonly name: string; readonly help: string }[];
  readonly section?: Section;
  /** The ends of the paths of its own settings files, in lower case. No URL runs or sends them. */
  readonly settingsFiles?: readonly string[];
  /**
   * The further extensions that the request's site has made those of scripts. The answer must be
   * the same object for as long as it is the same.
   */
  addedKinds?(visit: ContractVisit, services: Services): KindsByExtension | undefined;
  /** Its part in the requests of a site that has its section. */
  extension?(settings: SiteSettings, services: Services): Extension;
  /**
   * Runs after the first run of any script, since any script can use this contract's modules.
   * Gives the application that the script has launched, if it has launched one.
   */
  afterScript?(visit: ContractVisit, state: ScriptState): Application | undefined;
}

export interface SourceFormat {
  /** The file name extensions that always mean this format: in lower case, without the dot. */
  readonly extensions?: readonly string[];
  /**
   * The Lua inside such a file, with every line where the file has it. By default it is the whole
   * file. Raises an error that starts with `name` if the file is malformed.
   */
  chunks?(text: string, name: string): string[];
}

/** One way of running a script. */
export interface ScriptKind extends SourceFormat {
  /** What the `kind` setting calls it. */
  readonly name: string;
  /**
   * The extensions of the files that it runs in a folder that has this kind, whatever they mean
   * elsewhere. By default it runs the scripts whose extension has no kind of its own.
   */
  readonly extensionsInFolder?: readonly string[];
  /** The programs that choose this kind when a `#!` line names them. */
  readonly programs?: RegExp;
  /** Whether those programs also run scripts that have nothing to do with the web, as `lua` does. */
  readonly hasGeneralPrograms?: boolean;
  /** What Apache's `AddHandler` and `SetHandler` call the way in which such scripts ran. */
  readonly apacheHandler?: string;
  serve(visit: ContractVisit, script: Script, services: Services): void;
}

export type KindsByExtension = ReadonlyMap<string, ScriptKind>;

/** A table in `moongate.lua`. What `read` makes of it must be plain data, to travel as JSON. */
export interface Section<Data = unknown> {
  readonly name: string;
  /** Runs none of the site's code. Throws a one-line error that names the key at fault. */
  read(value: Value, configFile: string, root: string): Data;
  /** Adds what only running the site's code can tell. Commands that serve no URL skip it. */
  complete?(data: Data, settings: SiteSettings, dryRun: DryRun): Data;
}

/** To answer a request itself, a method writes to `visit.reply` and does not call `next`. */
export interface Extension {
  /** Around finding and serving. `next` throws an `HttpError` if nothing is found. */
  aroundRequest(visit: ContractVisit, address: Address, next: () => void): void;
  /** Takes a URL for itself, before any mount or file is looked for. */
  claim?(request: Pick<GatewayRequest, "variables">, address: Address): HandlerTarget | undefined;
  /** Whether it answers a URL by that alone, so that no folder's rules may rewrite it. */
  answers?(urlPath: string): boolean;
  close?(): void;
}

/** Code that a script has loaded, and that can answer request after request. */
export interface Application {
  /** Answers the current request. Its state is running. */
  readonly answer: () => void;
  /** Whether its state is to be kept for later requests. */
  readonly lasts: boolean;
}

// What a contract is given.

/** The settings that concern contracts. Each section is as its own `read` made it. */
export type SiteSettings =
  & Site
  & Pick<Settings, "sections" | "configFile" | "errorLog" | "index" | "charset" | "htaccess">
  & Pick<Settings, "workers" | "maxWorkers" | "maxRequests">;

/** One request. It changes only through these methods, and through its reply and its variables. */
export interface ContractVisit extends Visit {
  readonly settings: SiteSettings;
  readonly reply: BufferedReply;
  readonly delivery: Delivery;
  readonly stdout: StandardOutput;
  /** The status of the error page that the request will end with, once something has failed. */
  readonly failedWith: number | undefined;
  /** Whether `forwardToResident` has left the answer to another process. */
  readonly isForwarded: boolean;
  fail(error: LuaError | HttpError): void;
  logError(error: LuaError | HttpError): void;
  /** What a contract knows of this request, kept under a class of its own and made on first use. */
  slot<T>(Class: abstract new (...args: never[]) => T, create: () => T): T;
  /** Has `release` run when the request ends, newest first. The function returned cancels it. */
  onEnd(release: () => void): () => void;
  /** Gives the scripts that run from here on another body, or other variables. */
  changeRequest(changes: Partial<Pick<GatewayRequest, "body" | "variables">>): void;
  /** Each new state gets the templates that `source` then gives in front of its own. */
  prependLuaPaths(source: () => Record<"path" | "cpath", readonly string[]>): void;
  /** Names the script that is about to run, for the logs and the error page. */
  noteRunning(script: Script, state: ScriptState): void;
  /** Leaves the request to the resident. False if this process is the resident, or the only one. */
  forwardToResident(): boolean;
  /** Runs `body` when the response is settled. A failure in it is only logged, and gives nothing. */
  afterResponse<T>(body: () => T): T | undefined;
  skipAccessLog(): void;
}

/** What becomes of a script's `print` and `io.write`. At first they go to the error log. */
export interface StandardOutput {
  /** Whether `expectCgiHeaders` is in force, and whether the script still owes those headers. */
  readonly isCgi: boolean;
  readonly lacksHeaders: boolean;
  /** `mayFlush` is asked at the first `io.flush()`, which otherwise sends nothing of a body. */
  sendTo(place: "body" | "log", mayFlush?: () => boolean): void;
  /** Sends output to the log while `body` runs. */
  loggedDuring<T>(body: () => T): T;
  /** The script has answered by other means, and so owes no headers. */
  excuseHeaders(): void;
}

/** A Lua state with every module. */
export interface ScriptState {
  readonly lua: LuaState;
  /** Whether a script has called `os.exit` during this request. */
  readonly hasExited: boolean;
  /** Serves `visit` until that ends, and then closes unless `keep` has been called meanwhile. */
  enter(visit: ContractVisit): void;
  keep(): void;
  /**
   * Runs `body` in this state, from outside any Lua code. An error fails the request; `os.exit`
   * just ends `body`. In both cases nothing is returned.
   */
  attempt<T>(body: () => T): T | undefined;
  close(): void;
}

/** Runs scripts, each in a new state or in the one that is kept for its application. */
export interface Scripts {
  /** `start` runs the script in a new state. It answers the request, or gives the app that will. */
  serve(visit: ContractVisit, script: Script, start: () => Application | void): void;
  /** The steps of `serve`, for a kind that must act between them. False if no app is loaded. */
  serveKept(visit: ContractVisit, script: Script): boolean;
  enterNewState(visit: ContractVisit, script: Script): ScriptState;
  conclude(visit: ContractVisit, script: Script, state: ScriptState, app?: Application): void;
  /** For a script that has no application: keeps its state, until a file changes if `reloads`. */
  keepState(script: Script, state: ScriptState, reloads: boolean): void;
  /** Enters the state that `keepState` kept. It is kept no longer, unless that is called again. */
  resumeState(visit: ContractVisit, script: Script): ScriptState | undefined;
  /** A state for code that is no script, which finds its modules in `folder`. */
  newState(visit: ContractVisit, folder: string): ScriptState;
}

/**
 * Runs the site's code only to learn from it, in a state that finds its modules in `folder` and is
 * then thrown away. `inspect` follows in the same state, and is told why `run` did not finish.
 */
export type DryRun = <T>(
  folder: string,
  run: () => void,
  inspect: (problem: string | undefined) => T,
) => T;

/** What the gateway does for contracts. */
export interface Services {
  readonly scripts: Scripts;
  /** The gateway's one instance of a class, for what a contract keeps between requests. */
  part<Instance extends object>(Class: new (services: Services) => Instance): Instance;
  /** Throws an `HttpError` if nothing is there. */
  find(visit: ContractVisit, address: Address): Target;
  /** The same for a URL of this site, as bytes, to which the request is redirected internally. */
  findUrl(visit: ContractVisit, url: string): Target;
  /** A script that the settings name, which may lie anywhere and have any name. */
  namedScript(visit: ContractVisit, path: string): Script | undefined;
  /** Applies the site's access rules to the target, and then runs or sends it. */
  deliver(visit: ContractVisit, target: Target): void;
  /** Why a file could not be used so if `root` were the site's root, to follow "it is". */
  hiding(visit: ContractVisit, path: string, root: string, use: "run" | "send"): string | undefined;
  /** Sends a file, with validators and ranges, and without asking any rule. */
  sendFile(visit: ContractVisit, file: StaticFile): void;
  /** Dry runs that see a copy of the request, as if it were for the script `path`. */
  dryRunFor(visit: ContractVisit, path: string): DryRun;
}

// What a request asks for, and what that can lead to.

export interface Address {
  /** The decoded path of the URL, as bytes. */
  readonly urlPath: string;
  /** The path that the web server made of it, as Unicode text. It may go on beyond the script. */
  readonly filename: string | undefined;
  /** The end of `urlPath` that the web server has already left off `filename`. */
  readonly pathInfo: string;
  /** The paths that the URL had before Apache's rules rewrote it, the visitor's own first. */
  readonly formerUrlPaths?: readonly string[];
}

/** One version of a script. It stays the same object until the file changes. */
export interface Script {
  readonly type: "script";
  /** Unicode text, for the file system. */
  readonly path: string;
  readonly folder: string;
  /** The same path, and the name within the folder, as Lua strings. */
  readonly file: string;
  readonly name: string;
  readonly luaPath: string;
  readonly kind: ScriptKind;
  readonly lua: LuaVersionName;
  readonly info: Deno.FileInfo;
}

export interface StaticFile {
  readonly type: "file";
  readonly path: string;
  readonly info: Deno.FileInfo;
}

/** What an extension answers itself. No file stands for it. */
export interface HandlerTarget {
  readonly type: "handler";
  /** Whether it must run in the resident, the one process that outlives requests and workers. */
  readonly needsResident: boolean;
  serve(visit: ContractVisit): void;
}

/** A folder whose URL lacks its final slash. */
export interface FolderRedirect {
  readonly type: "redirect";
  readonly folder: string;
  readonly location: string;
}

export type Target = Script | StaticFile | HandlerTarget | FolderRedirect;
