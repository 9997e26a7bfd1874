/** One chunk in the code cache: its source, its prototypes, and the translations made of them. */
import { Script } from "node:vm";
import { fromBytes, toBytes } from "../../system/bytes.ts";
import type { CacheFolder } from "../../system/cache/cache_folder.ts";
import { compile } from "../compiler/fengari.ts";
import type { Chunk, Form, Prototype } from "../runtime/prototype.ts";
import { listPrototypes, readPrototypes, writePrototypes } from "./stored_prototypes.ts";
import * as support from "../runtime/support.ts";

/** A compiled translation. Running it gives the function's factory or generator. */
export type Translation = (prototype: Prototype) => unknown;

/** An entry as it has been read from the disk. */
export interface Stored {
  readonly source: string;
  readonly outline: string;
  readonly details: Uint8Array;
  /** An object literal's members, in a function of the support names, which is not yet closed. */
  readonly script: string;
  readonly translations: Readonly<Record<string, Translation | undefined>>;
  readonly hasBytecode: boolean;
  readonly bytes: number;
}

function scriptOf(script: string, cachedData?: Uint8Array): Script {
  return new Script(`${script}}; })`, { cachedData, filename: "lua" });
}

export function readEntry(folder: CacheFolder, key: string): Stored | undefined {
  const parts = folder.read(key);
  if (parts === undefined) return undefined;
  const [source, outline, script] = parts.slice(0, 3).map(fromBytes);
  const compiled = scriptOf(script!, parts[4]);
  return {
    source: source!,
    outline: outline!,
    // A copy lets go of the rest of the file.
    details: new Uint8Array(parts[3]!),
    script: script!,
    translations: compiled.runInThisContext()(...Object.values(support)),
    hasBytecode: !compiled.cachedDataRejected,
    bytes: parts[0]!.buffer.byteLength,
  };
}

export class Entry {
  readonly main: Prototype;
  private readonly stored: Stored | undefined;
  private readonly numbers: Map<Prototype, number>;
  private script: string;

  /** What was `found` counts only if it has the same source, so an entry is never stale. */
  constructor(readonly key: string, chunk: Chunk, found: Stored | undefined) {
    const stored = this.stored = found?.source === chunk.source ? found : undefined;
    const prototypes = stored === undefined
      ? listPrototypes(compile(chunk))
      : readPrototypes(chunk, stored.outline, () => fromBytes(stored.details));
    this.main = prototypes[0]!;
    this.numbers = new Map(prototypes.map((each, number) => [each, number]));
    this.script = stored?.script ?? `(function (${Object.keys(support)}) { return {\n`;
  }

  translationOf(prototype: Prototype, form: Form): Translation | undefined {
    return this.stored?.translations[this.nameOf(prototype, form)];
  }

  add(prototype: Prototype, form: Form, translation: string): void {
    // V8's cache holds only functions that it has compiled, which it does at once in parentheses.
    this.script += `${this.nameOf(prototype, form)}: (function (prototype) { ${translation} }),\n`;
  }

  save(folder: CacheFolder): void {
    const { main, stored, script } = this;
    const [outline, details] = stored === undefined
      ? writePrototypes(main)
      : [stored.outline, fromBytes(stored.details)];
    const texts = [main.chunk.source, outline, script, details].map(toBytes);
    folder.write(this.key, [...texts, scriptOf(script).createCachedData()]);
  }

  private nameOf(prototype: Prototype, form: Form): string {
    return `${form}${this.numbers.get(prototype)}`;
  }
}
