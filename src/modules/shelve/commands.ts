/** What `moongate shelve` does. Output is one byte a character, and failures are plain errors. */
import { dirname } from "node:path";
import { createState, decodeUtf8, encodeUtf8 } from "../../lua/mod.ts";
import { callStore, openShelf, release, storeRef, traverse } from "../../storage/client.ts";
import { kindOfFile } from "../../storage/database_files.ts";
import { ServiceError } from "../../system/bridge/mod.ts";
import * as files from "../../system/files/mod.ts";
import type { Entry, StoreRef } from "../../storage/store.ts";
import { dumpLines, readDump } from "./dump.ts";
import { reasonFor } from "./holds.ts";
import { quote, toLiteral } from "./literal.ts";
import { unmarshalStored } from "./marshal.ts";
import { openAt, placeOf, type ShelfSite } from "./places.ts";
import { SHELF_SERVICE } from "../../storage/services.ts";

export type { ShelfSite };
type Write = (text: string) => void;

interface TransferOptions {
  /** Called about once a second with the number of entries done. */
  readonly onProgress?: (count: number) => void;
}

const OTHERS_WRITE = 0o002;
const PROGRESS_MS = 1000;
/** An import holds the lock for one such batch at a time, so that the site gets its turns. */
const BATCH_ENTRIES = 1000;
const BATCH_BYTES = 4 << 20;
/** Names the shelf that `--replace` builds. The next one clears what an interrupted one has left. */
const IMPORT_SUFFIX = ".moongate-import";

/** Runs `body`, and puts the file's name before its failure. */
function naming<T>(file: string, body: () => T): T {
  try {
    return body();
  } catch (error) {
    // The caller tells a closed pipe by its class.
    if (error instanceof Deno.errors.BrokenPipe) throw error;
    throw new Error(`${file}: ${decodeUtf8(reasonFor(error))}`, { cause: error });
  }
}

function withShelf<T>(
  site: ShelfSite,
  file: string,
  locks: boolean,
  body: (ref: StoreRef) => T,
): T {
  return naming(file, () => {
    const ref = storeRef(placeOf(site, file), site.timeout, locks);
    try {
      return body(ref);
    } finally {
      release(ref);
    }
  });
}

class Progress {
  count = 0;
  private reportedAt = performance.now();

  constructor(private readonly options: TransferOptions) {}

  *track(entries: Iterable<Entry>): Generator<Entry> {
    for (const entry of entries) {
      yield entry;
      this.count++;
      if (performance.now() - this.reportedAt < PROGRESS_MS) continue;
      this.reportedAt = performance.now();
      this.options.onProgress?.(this.count);
    }
  }
}

/** One key a line. A key that is not plain text is written as a Lua string. */
export function listShelf(site: ShelfSite, file: string, write: Write): void {
  withShelf(site, file, false, (ref) => {
    openAt(ref, file, false);
    for (const key of traverse((from) => callStore(SHELF_SERVICE, "keys", ref, from))) {
      const quoted = quote(key);
      write(`${key !== "" && quoted === `"${key}"` ? key : quoted}\n`);
    }
  });
}

/** Writes the value as Lua source. False if there is no such key, which is Unicode text. */
export function getFromShelf(site: ShelfSite, file: string, key: string, write: Write): boolean {
  return withShelf(site, file, false, (ref) => {
    openAt(ref, file, false);
    const bytes = callStore(SHELF_SERVICE, "get", ref, encodeUtf8(key));
    if (bytes === undefined) return false;
    // In a state with integers, every number is read as it was stored.
    write(`${createState({ version: "5.4" }).run(() => toLiteral(unmarshalStored(bytes)))}\n`);
    return true;
  });
}

/** Gives the number of entries. With `lock`, writers wait, and the dump is of one moment. */
export function exportShelf(
  site: ShelfSite,
  file: string,
  write: Write,
  options: TransferOptions & { readonly lock?: boolean } = {},
): number {
  return withShelf(site, file, options.lock ?? false, (ref) => {
    openAt(ref, file, false);
    const progress = new Progress(options);
    const entries = traverse((from) => callStore(SHELF_SERVICE, "entries", ref, from));
    for (const line of dumpLines(progress.track(entries))) write(line);
    return progress.count;
  });
}

/** A dump is read twice, so what comes through a pipe is first saved in a nameless file. */
function openDump(path: string | undefined): Deno.FsFile {
  if (path !== undefined && Deno.statSync(path).isFile) return Deno.openSync(path);
  using pipe = path === undefined ? undefined : Deno.openSync(path);
  const name = Deno.makeTempFileSync({ prefix: "moongate-import-" });
  const spool = Deno.openSync(name, { read: true, write: true });
  Deno.removeSync(name);
  const block = new Uint8Array(1 << 16);
  for (let count; (count = (pipe ?? Deno.stdin).readSync(block)) !== null;) {
    for (let done = 0; done < count;) done += spool.writeSync(block.subarray(done, count));
  }
  return spool;
}

function* batchesOf(entries: Iterable<Entry>): Generator<Entry[]> {
  let batch: Entry[] = [];
  let bytes = 0;
  for (const entry of entries) {
    bytes += entry.key.length + entry.value.length;
    if (batch.push(entry) < BATCH_ENTRIES && bytes < BATCH_BYTES) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  yield batch;
}

/** Throws unless what is at `file` is a shelf, however damaged, or nothing. */
function checkReplaceable(ref: StoreRef): void {
  try {
    openShelf(ref, false);
  } catch (error) {
    const code = error instanceof ServiceError ? error.code : "refused";
    const isDamaged = code !== "refused" && ref.server === undefined &&
      (kindOfFile(ref.name) ?? "other") !== "other";
    if (code !== "ENOENT" && !isDamaged) throw error;
  } finally {
    release(ref);
  }
}

/** Builds a new shelf beside the old one, which the site goes on using until one rename. */
function replace(ref: StoreRef, entries: Iterable<Entry>): void {
  checkReplaceable({ ...ref, locks: false });
  const draft = { ...ref, name: ref.name + IMPORT_SUFFIX };
  try {
    callStore(SHELF_SERVICE, "startReplacement", draft, ref);
    try {
      for (const batch of batchesOf(entries)) callStore(SHELF_SERVICE, "setAll", draft, batch);
      if (!callStore(SHELF_SERVICE, "rename", draft, ref)) throw new Error("it is no shelf");
    } catch (error) {
      callStore(SHELF_SERVICE, "remove", draft);
      throw error;
    }
  } finally {
    release(draft);
  }
}

function add(ref: StoreRef, entries: Iterable<Entry>): void {
  openShelf(ref, true);
  for (const batch of batchesOf(entries)) {
    callStore(SHELF_SERVICE, "setAll", ref, batch);
    release(ref);
  }
}

/**
 * Adds a dump's entries to the shelf, which is made if it is missing, and gives their number. With
 * `replace`, the shelf then holds nothing else. Without `dump` it reads standard input. A dump with
 * any fault changes nothing.
 */
export function importShelf(
  site: ShelfSite,
  file: string,
  dump: string | undefined,
  options: TransferOptions & { readonly replace?: boolean } = {},
): number {
  using source = naming(dump ?? "standard input", () => openDump(dump));
  readDump(source).forEach(() => {});
  return withShelf(site, file, true, (ref) => {
    const progress = new Progress(options);
    (options.replace ? replace : add)(ref, progress.track(readDump(source)));
    return progress.count;
  });
}

/** Whether the shelf is root's, in a folder that all may write and so tells nothing of its user. */
export function lacksOwner({ kv }: ShelfSite, file: string): boolean {
  if (kv !== undefined) return false;
  const path = files.realPath(file);
  const { uid, gid } = files.stat(path);
  return uid === 0 && gid === 0 && (files.stat(dirname(path)).mode! & OTHERS_WRITE) !== 0;
}
