/**
 * Keeps each Lua file's translation on disk, with V8's bytecode for it, so that a new process
 * neither compiles nor translates. An entry holds its source, and counts only if that is the same.
 */
import { fromBytes, toBytes } from "../../system/bytes.ts";
import { CacheFolder } from "../../system/cache_folder.ts";
import { installation } from "../../system/installation.ts";
import { currentRights } from "../../system/sandbox/rights.ts";
import type { Form } from "../compiler/emit/context.ts";
import { compile } from "../compiler/fengari.ts";
import type { Chunk, Prototype } from "../compiler/prototype.ts";
import * as support from "../runtime/support.ts";
import { listPrototypes, readPrototypes, writePrototypes } from "./stored_prototypes.ts";

/** Runs a translation, which gives the function's factory or generator. */
export type Linker = (prototype: Prototype) => unknown;

interface CodeCache {
  readonly folder: CacheFolder;
  /** Names all that a translation or V8's bytecode depends on, apart from the chunk. */
  readonly build: string;
}

/** The translation of a longer source is too large for an entry. */
const MAX_SOURCE_LENGTH = 512 << 10;

/** Null once it is known that there is none. */
let cache: CodeCache | null | undefined;
const entries = new WeakMap<Chunk, Entry>();
const unsaved = new Set<Entry>();

function defaultCache(): CodeCache | null {
  const installed = installation();
  // A sandboxed site could plant JavaScript in a cache that it can write, and find other sites'
  // source in one that it can read.
  if (installed === undefined || currentRights() !== undefined) return null;
  // V8 refuses bytecode made under other flags, and workers have their own.
  const role = Deno.args[0] === "worker" ? "worker" : "command";
  const build = `${installed.build} ${Deno.version.v8} ${role}`;
  return { folder: new CacheFolder(installed.codeCache), build };
}

function scriptOf(text: string, cachedData?: Uint8Array) {
  const { Script } = process.getBuiltinModule("node:vm");
  return new Script(text, { cachedData, filename: "lua" });
}

/** One chunk's prototypes, and the translations that have been made of them. */
class Entry {
  private prototypes: Prototype[] = [];
  private numbers: Map<Prototype, number> | undefined = undefined;
  private outline: string | undefined = undefined;
  private details: Uint8Array = new Uint8Array();
  /** An object literal's members, in a function of the support names, which is not yet closed. */
  private script = "";
  private linkers: Record<string, Linker | undefined> = {};

  constructor(private readonly folder: CacheFolder, private readonly key: string) {}

  /** The main function, from the disk if it is there. */
  load(chunk: Chunk): Prototype {
    const parts = this.folder.read(this.key);
    if (parts !== undefined && fromBytes(parts[0]!) === chunk.source) this.restore(chunk, parts);
    else {
      this.prototypes = listPrototypes(compile(chunk));
      this.script = `(function (${Object.keys(support)}) { return {\n`;
    }
    return this.prototypes[0]!;
  }

  linkerOf(prototype: Prototype, form: Form): Linker | undefined {
    return this.linkers[this.nameOf(prototype, form)];
  }

  add(prototype: Prototype, form: Form, translation: string): void {
    // V8's cache holds only functions that it has compiled, which it does at once in parentheses.
    this.script += `${this.nameOf(prototype, form)}: (function (prototype) { ${translation} }),\n`;
    unsaved.add(this);
  }

  save(): void {
    const main = this.prototypes[0]!;
    if (this.outline === undefined) {
      const [outline, details] = writePrototypes(main);
      this.details = toBytes(details);
      this.outline = outline;
    }
    const bytecode = scriptOf(this.wholeScript()).createCachedData();
    const texts = [main.chunk.source, this.outline, this.script].map(toBytes);
    this.folder.write(this.key, [...texts, this.details, bytecode]);
  }

  private restore(chunk: Chunk, [, outline, script, details, bytecode]: Uint8Array[]): void {
    this.outline = fromBytes(outline!);
    this.script = fromBytes(script!);
    // A copy lets go of the rest of the file.
    this.details = new Uint8Array(details!);
    this.prototypes = readPrototypes(chunk, this.outline, () => fromBytes(this.details));
    const compiled = scriptOf(this.wholeScript(), bytecode);
    if (compiled.cachedDataRejected) unsaved.add(this);
    this.linkers = compiled.runInThisContext()(...Object.values(support));
  }

  private wholeScript(): string {
    return `${this.script}}; })`;
  }

  private nameOf(prototype: Prototype, form: Form): string {
    this.numbers ??= new Map(this.prototypes.map((each, number) => [each, number]));
    return `${form}${this.numbers.get(prototype)}`;
  }
}

/** `compile`, by way of the cache if the chunk is named after a file. */
export function compileCached(chunk: Chunk): Prototype {
  const { name, source, version } = chunk;
  const isFile = name.startsWith("@") && source.length <= MAX_SOURCE_LENGTH;
  if (isFile && cache === undefined) cache = defaultCache();
  if (!isFile || !cache) return compile(chunk);
  // Without its folder, a relative name would have two sites' files replace each other.
  const key = [cache.build, version.name, name.startsWith("@/") ? "" : workingFolder(), name];
  const entry = new Entry(cache.folder, key.join("\n"));
  const main = entry.load(chunk);
  entries.set(chunk, entry);
  return main;
}

function workingFolder(): string {
  try {
    return Deno.cwd();
  } catch {
    return "";
  }
}

export function isCached(chunk: Chunk): boolean {
  return entries.has(chunk);
}

export function cachedLinker(prototype: Prototype, form: Form): Linker | undefined {
  return entries.get(prototype.chunk)?.linkerOf(prototype, form);
}

export function cacheTranslation(prototype: Prototype, form: Form, translation: string): void {
  entries.get(prototype.chunk)?.add(prototype, form, translation);
}

/** Writes out what has been translated since the last call. Call it when no visitor is waiting. */
export function saveTranslations(): void {
  if (unsaved.size === 0) return;
  for (const entry of unsaved) {
    unsaved.delete(entry);
    entry.save();
  }
}
