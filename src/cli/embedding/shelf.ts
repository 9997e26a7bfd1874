/** The shelves that `mod.ts` opens for other programs. */
import { dirname, resolve } from "node:path";
import type { Settings } from "../../gateway/settings/settings.ts";
import { createState, decodePath, decodeUtf8, encodeUtf8, type Value } from "../../lua/mod.ts";
import { reasonFor } from "../../modules/shelve/holds.ts";
import { marshalToStore, unmarshalStored } from "../../modules/shelve/marshal.ts";
import { openAt, placeOf } from "../../modules/shelve/places.ts";
import {
  callStore,
  disconnectFrom,
  longestWaitMs,
  release,
  storeRef,
  traverse,
} from "../../storage/client.ts";
import { poll, stopPolling } from "../../storage/polling.ts";
import { SHELF_SERVICE } from "../../storage/services.ts";
import type { Place, StoreRef } from "../../storage/store.ts";
import { probe } from "../../system/files/mod.ts";
import { isWithin } from "../../system/files/paths.ts";
import { loadSettings } from "../assembly.ts";
import { checkDenoVersion } from "../deno_version.ts";
import { OPTIONS } from "../settings/options.ts";
import { OPEN_SITES } from "./handler.ts";
import { sourceOf } from "./options.ts";
import { changed, fromStored, toStored } from "./stored_values.ts";
import type { Shelf, ShelfOptions } from "./types.ts";

const OFFERED = OPTIONS.filter(({ name }) => name === "root" || name === "kv");

/** The file is only searched, since a site that can write beside its shelf may have made it. */
function mayUseServer(folder: string): boolean {
  const file = `${folder}/moongate.lua`;
  if (probe(file)?.isFile && /\bkv\b/.test(Deno.readTextFileSync(file))) return true;
  return folder !== dirname(folder) && mayUseServer(dirname(folder));
}

/** With a server, a shelf is named from the root, so a wrong root would open another shelf. */
function siteFor(path: string, options: ShelfOptions): Settings {
  const source = sourceOf(options, OFFERED);
  if (source.given.size === 0) {
    const around = [...OPEN_SITES].filter(({ root }) => isWithin(path, root));
    const [innermost] = around.sort((a, b) => b.root.length - a.root.length);
    if (innermost !== undefined) return innermost;
    if (OPEN_SITES.size === 1) return [...OPEN_SITES][0]!;
  }
  const site = loadSettings(source);
  const knowsRoot = options.root !== undefined || site.configFile !== undefined ||
    !!Deno.env.get("MOONGATE_ROOT");
  const inDoubt = site.kv !== undefined || [...OPEN_SITES].some(({ kv }) => kv !== undefined);
  if (knowsRoot || !(inDoubt || mayUseServer(dirname(path)))) return site;
  throw new Error(`Cannot tell whether, or where, a KV server keeps ${path}: give the option root`);
}

function keyOf(key: string): string {
  if (typeof key === "string") return encodeUtf8(key);
  throw new TypeError(`A shelf's key must be a string, not ${typeof key}`);
}

class OpenShelf {
  /** Lua 5.4 holds every number that a shelf can, whichever version has stored it. */
  private readonly numbers = createState({ version: "5.4" });
  private readonly place: Place;
  /** Writes take turns, in the order in which they were asked for. */
  private lastWrite: Promise<unknown> = Promise.resolve();
  private isClosed = false;

  constructor(private readonly site: Settings, private readonly path: string) {
    this.place = this.naming("open", () => placeOf(site, path));
  }

  open(): Promise<void> {
    return this.use(true, (ref) => this.naming("open", () => openAt(ref, this.path, true)));
  }

  get(key: string): Promise<unknown> {
    return this.use(false, (ref) => fromStored(this.read(ref, key), this.nameOf(key)));
  }

  keys(): Promise<string[]> {
    return this.use(false, (ref) => {
      const all = traverse((from) => callStore(SHELF_SERVICE, "keys", ref, from));
      // This decoding loses nothing, so a key that is not UTF-8 can be passed to `get`.
      return this.naming("read", () => Array.from(all, decodePath));
    });
  }

  /** `next` is given the stored value, and gives what is to replace it. */
  replace(key: string, next: (former: Value) => unknown): Promise<unknown> {
    return this.use(true, (ref) => {
      const former = this.read(ref, key);
      stopPolling();
      const given = next(former);
      this.write(ref, key, toStored(given, former, this.nameOf(key)));
      return given;
    });
  }

  update(key: string, change: (value: unknown) => unknown): Promise<unknown> {
    return this.replace(key, (former) => changed(fromStored(former, this.nameOf(key)), change));
  }

  delete(key: string): Promise<void> {
    return this.use(true, (ref) => this.write(ref, key, undefined));
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.lastWrite;
    disconnectFrom(this.path);
  }

  private read(ref: StoreRef, key: string): Value {
    const text = keyOf(key);
    return this.naming("read", () => {
      const bytes = callStore(SHELF_SERVICE, "get", ref, text);
      return bytes === undefined ? undefined : unmarshalStored(bytes);
    });
  }

  private write(ref: StoreRef, key: string, value: Value): void {
    const text = keyOf(key);
    this.naming("write", () => {
      callStore(
        SHELF_SERVICE,
        "set",
        ref,
        text,
        value === undefined ? value : marshalToStore(value),
      );
    });
  }

  private async use<T>(locks: boolean, work: (ref: StoreRef) => T): Promise<T> {
    if (this.isClosed) throw new Error(`The shelf ${this.path} is closed`);
    const { timeout } = this.site;
    const until = performance.now() + longestWaitMs(timeout);
    const run = (): Promise<T> =>
      poll(`the shelf ${this.path}`, until, () => {
        const ref = storeRef(this.place, timeout, locks);
        try {
          return this.numbers.run(() => work(ref));
        } finally {
          release(ref);
        }
      });
    if (!locks) return await run();
    const result = this.lastWrite.then(run);
    this.lastWrite = result.catch(() => {});
    return await result;
  }

  private nameOf(key: string): string {
    return `the value of ${JSON.stringify(key)}`;
  }

  private naming<T>(action: string, body: () => T): T {
    try {
      return body();
    } catch (cause) {
      const reason = decodeUtf8(reasonFor(cause));
      throw new Error(`Cannot ${action} the shelf ${this.path}: ${reason}`, { cause });
    }
  }
}

export async function shelfAt(given: string, options: ShelfOptions): Promise<Shelf> {
  checkDenoVersion();
  if (!("openKv" in Deno)) throw new Error("Shelves need Deno KV: start Deno with --unstable-kv");
  const path = resolve(given);
  const shelf = new OpenShelf(siteFor(path, options), path);
  await shelf.open();
  return {
    get: (key) => shelf.get(key) as Promise<never>,
    set: async (key, value) => void await shelf.replace(key, () => value),
    update: (key, change) => shelf.update(key, change as () => unknown) as Promise<never>,
    delete: (key) => shelf.delete(key),
    keys: () => shelf.keys(),
    close: () => shelf.close(),
  };
}
