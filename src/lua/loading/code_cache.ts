/**
 * Keeps each Lua file's translation on disk, with V8's bytecode for it, so that a new process
 * neither compiles nor translates. A worker also notes which it used, for the next one to read early.
 */
import { decodeUtf8, encodeUtf8, fromBytes, toBytes } from "../../system/bytes.ts";
import { codeFolder } from "../../system/cache/code_folder.ts";
import { workingFolder } from "../../system/files/working_folder.ts";
import { compileData } from "../compiler/data_code.ts";
import { compile } from "../compiler/fengari.ts";
import { type Chunk, type Form, NO_DEBUG_NEEDS, type Prototype } from "../runtime/prototype.ts";
import { switches } from "../state.ts";
import { Entry, readEntry, type Stored, type Translation } from "./cache_entry.ts";

/** The translation of a longer source is too large for an entry. */
const MAX_SOURCE_LENGTH = 512 << 10;
/** A source of this length may well be a data file, with a few statements around its tables. */
const MIN_DATA_LENGTH = 64 << 10;
const MAX_PRELOADED_FILES = 200;
const MAX_PRELOADED_BYTES = 8 << 20;

const entries = new WeakMap<Chunk, Entry>();
const unsaved = new Set<Entry>();
const preloaded = new Map<string, Stored>();
/** The keys that this worker has used, and where they are kept. */
let used: { readonly key: string; readonly keys: Set<string>; savedCount: number } | undefined;

/** `compile`, by way of the cache if the chunk is named after a file. */
export function compileCached(chunk: Chunk): Prototype {
  const { name, source, version } = chunk;
  const cache = name.startsWith("@") && source.length <= MAX_SOURCE_LENGTH ? codeFolder() : null;
  // An entry cannot hold `dataTables`, and a hook would not see their lines.
  const skipsData = source.length >= MIN_DATA_LENGTH && !switches.isObserved;
  const data = skipsData && chunk.debugNeeds === NO_DEBUG_NEEDS ? compileData(chunk) : undefined;
  if (data !== undefined || cache === null) return data ?? compile(chunk, skipsData);
  // Without its folder, a relative name would have two sites' files replace each other.
  const folder = name.startsWith("@/") ? "" : workingFolder();
  const key = [cache.build, version.name, folder, name].join("\n");
  const found = preloaded.get(key) ?? readEntry(cache.folder, key);
  preloaded.delete(key);
  const entry = new Entry(key, chunk, found);
  entries.set(chunk, entry);
  if (found?.hasBytecode === false) unsaved.add(entry);
  if (used !== undefined && used.keys.size < MAX_PRELOADED_FILES) used.keys.add(key);
  return entry.main;
}

/** Reads what the latest process of this `group` used. None of it runs until a script loads it. */
export function preloadTranslations(group: string): void {
  const cache = codeFolder();
  if (cache === null) return;
  used = { key: `${cache.build}\nused by\n${group}`, keys: new Set(), savedCount: 0 };
  let bytes = 0;
  for (const part of cache.folder.read(used.key) ?? []) {
    const key = decodeUtf8(fromBytes(part));
    const stored = readEntry(cache.folder, key);
    if (stored === undefined) continue;
    if ((bytes += stored.bytes) > MAX_PRELOADED_BYTES) break;
    preloaded.set(key, stored);
  }
}

export function isCached(chunk: Chunk): boolean {
  return entries.has(chunk);
}

export function cachedTranslation(prototype: Prototype, form: Form): Translation | undefined {
  return entries.get(prototype.chunk)?.translationOf(prototype, form);
}

export function cacheTranslation(prototype: Prototype, form: Form, translation: string): void {
  const entry = entries.get(prototype.chunk);
  if (entry === undefined) return;
  entry.add(prototype, form, translation);
  unsaved.add(entry);
}

/** Writes out what has been translated since the last call. Call it when no visitor is waiting. */
export function saveTranslations(): void {
  if (used !== undefined && used.savedCount < used.keys.size) {
    used.savedCount = used.keys.size;
    codeFolder()!.folder.write(used.key, Array.from(used.keys, (key) => toBytes(encodeUtf8(key))));
  }
  if (unsaved.size === 0) return;
  for (const entry of unsaved) {
    unsaved.delete(entry);
    entry.save(codeFolder()!.folder);
  }
}
