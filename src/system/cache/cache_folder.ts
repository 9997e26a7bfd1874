/**
 * A bounded store on disk for what can always be made again. Any number of processes may share it.
 * An entry that is missing, damaged or cannot be written counts as absent.
 */
import { encodeUtf8, fromBytes, toBytes } from "../bytes.ts";
import { fnv1a } from "../text/fnv.ts";
import { attempt, reportUnwritable } from "./failures.ts";

/** Each subfolder is trimmed by itself, so that a write need not look at every entry. */
const SUBFOLDERS = 16;
const MAX_SUBFOLDER_BYTES = 16 << 20;
const MAX_SUBFOLDER_ENTRIES = 256;
const MAX_ENTRY_BYTES = MAX_SUBFOLDER_BYTES / 2;

/** A file is 32-bit words: a checksum, the number of parts, their lengths, and then the parts. */
const WORD = 4;
const FIXED_WORDS = 2;

function wordsFor(bytes: number): number {
  return Math.ceil(bytes / WORD);
}

/** Each step is one-to-one, so damage to any single word changes the result. */
function checksum(words: Int32Array): number {
  let sum = words.length;
  for (let at = 1; at < words.length; at++) {
    sum = Math.imul((sum << 5 | sum >>> 27) ^ words[at]!, 0x01000193);
  }
  return sum;
}

function pack(parts: readonly Uint8Array[]): Uint8Array {
  const start = FIXED_WORDS + parts.length;
  const words = new Int32Array(parts.reduce((sum, { length }) => sum + wordsFor(length), start));
  const bytes = new Uint8Array(words.buffer);
  words.set([parts.length, ...parts.map(({ length }) => length)], 1);
  let at = start;
  for (const part of parts) {
    bytes.set(part, at * WORD);
    at += wordsFor(part.length);
  }
  words[0] = checksum(words);
  return bytes;
}

function unpack(bytes: Uint8Array): Uint8Array[] {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, Math.floor(bytes.length / WORD));
  if (words[0] !== checksum(words)) return [];
  let at = FIXED_WORDS + words[1]!;
  return Array.from(words.subarray(FIXED_WORDS, at), (length) => {
    const start = at * WORD;
    at += wordsFor(length);
    return bytes.subarray(start, start + length);
  });
}

/** Removes the entries that were written longest ago, until the rest fit. */
function trim(subfolder: string): void {
  const newestFirst = [...Deno.readDirSync(subfolder)].flatMap(({ name }) => {
    const path = `${subfolder}/${name}`;
    const info = attempt(() => Deno.lstatSync(path));
    return info === undefined ? [] : [{ path, size: info.size, time: Number(info.mtime) }];
  }).sort((a, b) => b.time - a.time);
  let bytes = 0;
  for (const [count, { path, size }] of newestFirst.entries()) {
    bytes += size;
    const fits = bytes <= MAX_SUBFOLDER_BYTES && count < MAX_SUBFOLDER_ENTRIES;
    if (!fits) attempt(() => Deno.removeSync(path));
  }
}

export class CacheFolder {
  constructor(readonly path: string) {}

  /** The parts that were last written under `key`. */
  read(key: string): Uint8Array[] | undefined {
    const [storedKey, ...parts] = attempt(() => unpack(Deno.readFileSync(this.fileOf(key)))) ?? [];
    return storedKey !== undefined && fromBytes(storedKey) === encodeUtf8(key) ? parts : undefined;
  }

  write(key: string, parts: readonly Uint8Array[]): void {
    const bytes = pack([toBytes(encodeUtf8(key)), ...parts]);
    if (bytes.length > MAX_ENTRY_BYTES) return;
    const file = this.fileOf(key);
    const subfolder = file.slice(0, file.lastIndexOf("/"));
    const unfinished = `${file}.${Deno.pid}`;
    try {
      Deno.mkdirSync(subfolder, { recursive: true, mode: 0o700 });
      Deno.writeFileSync(unfinished, bytes, { mode: 0o600 });
      Deno.renameSync(unfinished, file);
      trim(subfolder);
    } catch (error) {
      reportUnwritable(error);
      attempt(() => Deno.removeSync(unfinished));
    }
  }

  private fileOf(key: string): string {
    const hash = fnv1a(key);
    return `${this.path}/${(hash >>> 16) % SUBFOLDERS}/${hash.toString(16)}`;
  }
}
