/** Where `orbit.cache` keeps pages: in each worker's memory, or in a folder that they share. */
import { resolve } from "node:path";
import {
  decodeUtf8,
  describeSystemError,
  encodeUtf8,
  first,
  isFile,
  LuaTable,
  type Results,
  runtimeError,
  stateLocal,
  tableOf,
  type Value,
} from "../../../lua/mod.ts";
import { removeIfPresent } from "../../../storage/files.ts";
import { currentHost } from "../../../modules/host.ts";
import { invoke, tableIn } from "../../../modules/shared/objects.ts";
import { flatten } from "../../wsapi/libraries/response.ts";
import { InvalidationLog, type Mark, replaceFile } from "./invalidations.ts";

/** Visitors choose the keys, so a cache in memory starts again when it has grown to this. */
const MAX_MEMORY_BYTES = 32 << 20;
const COST_OF_A_PAGE = 128;
const MAX_FILE_NAME = 255;
/** The number is the version of the format. */
const LOG_NAME = ".invalidations-1";

export interface Store {
  /** There is none where no other process can hold these pages. */
  readonly log: InvalidationLog | undefined;
  /** The body and its headers. */
  get(key: string): Results;
  put(key: string, body: Value): void;
  drop(key: string): void;
  clear(): void;
  /** Acts on what has been announced so far. */
  catchUp(): void;
}

const cachesMade = stateLocal(() => ({ count: 0 }));

/** Workers know that they mean the same cache by its script's folder and the order of making. */
function sharedLog(): InvalidationLog | undefined {
  const { site, visit } = currentHost();
  if (visit === undefined || visit.request.launcher === "cgi") return undefined;
  const script = visit.request.variables.get("SCRIPT_FILENAME") ?? "";
  const application = script.slice(0, script.lastIndexOf("/"));
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256").update(application);
  const folder = `${site.data}/orbit-cache`;
  Deno.mkdirSync(folder, { recursive: true, mode: 0o700 });
  return new InvalidationLog(`${folder}/${hash.digest("hex")}-${++cachesMade().count}${LOG_NAME}`);
}

export class MemoryStore implements Store {
  readonly log = sharedLog();
  private seen: Mark | undefined = this.log?.mark();
  private bytes = 0;

  /** The pages are in `cache.values`, where applications can see them. */
  constructor(private readonly cache: LuaTable) {
    this.clear();
  }

  get(key: string): Results {
    this.catchUp();
    const type = key.endsWith("/xml") ? "text/xml" : "text/html";
    return [this.pages().get(key), tableOf({ "Content-Type": type })];
  }

  put(key: string, body: Value): void {
    const cost = key.length + flatten(body).length + COST_OF_A_PAGE;
    if (this.bytes + cost > MAX_MEMORY_BYTES) this.clear();
    this.bytes += cost;
    this.pages().set(key, body);
  }

  drop(key: string): void {
    this.pages().set(key, undefined);
  }

  clear(): void {
    this.cache.setField("values", new LuaTable());
    this.bytes = 0;
  }

  catchUp(): void {
    if (this.log === undefined || this.seen === undefined) return;
    const { stale, mark } = this.log.since(this.seen);
    this.seen = mark;
    if (stale === "all") this.clear();
    else for (const key of stale) this.drop(key);
  }

  private pages(): LuaTable {
    return tableIn(this.cache.get("values"), "a cache's values");
  }
}

/** Files are named as Orbit names them, since web servers are set up to send them directly. */
export class FolderStore implements Store {
  readonly log: InvalidationLog;
  private readonly folder: string;

  constructor(private readonly cache: LuaTable, path: string) {
    this.folder = resolve(decodeUtf8(path));
    this.log = new InvalidationLog(`${this.folder}/${LOG_NAME}`);
    try {
      Deno.mkdirSync(this.folder, { recursive: true });
    } catch (error) {
      throw runtimeError(`cannot keep a cache in ${path}: ${describeSystemError(error)[0]}`);
    }
  }

  get(key: string): Results {
    const path = encodeUtf8(this.pathOf(key) ?? "");
    if (!isFile(path)) return undefined;
    const web = tableOf({ headers: new LuaTable() });
    const body = first(invoke(this.cache.get("app"), "serve_static", web, path));
    // A status means "not found": another worker has removed the file meanwhile.
    return web.get("status") === undefined ? [body, web.get("headers")] : undefined;
  }

  put(key: string, body: Value): void {
    const path = this.pathOf(key);
    if (path !== undefined) replaceFile(path, flatten(body));
  }

  drop(key: string): void {
    const path = this.pathOf(key);
    if (path !== undefined) removeIfPresent(path);
  }

  clear(): void {
    for (const { name, isDirectory } of Deno.readDirSync(this.folder)) {
      if (!isDirectory && !name.startsWith(".")) removeIfPresent(`${this.folder}/${name}`);
    }
  }

  /** Whoever announces a change also removes the file. */
  catchUp(): void {}

  /** Nothing for a key that makes no plain file name. Its page is never cached. */
  private pathOf(key: string): string | undefined {
    const isFeed = key.endsWith("/xml");
    const stem = key.slice(1, isFeed ? -"/xml".length : undefined).replaceAll("/", "-") || "index";
    const name = `${stem}.${isFeed ? "xml" : "html"}`;
    const isPlain = name.length <= MAX_FILE_NAME && !/^\.|\0/.test(name) &&
      encodeUtf8(decodeUtf8(name)) === name;
    return isPlain ? `${this.folder}/${decodeUtf8(name)}` : undefined;
  }
}
