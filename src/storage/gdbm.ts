/** Reads the GDBM files that the original shelve module wrote. */
import { Buffer } from "node:buffer";
import * as files from "../system/files/mod.ts";
import { isGdbmMagic } from "./database_files.ts";
import { corrupt, StorageError } from "./errors.ts";
import { type Entry, type Page, PAGE_BYTES, type Reader } from "./store.ts";

/** GDBM writes C structures as they are, so their layout depends on the platform. */
interface Layout {
  readonly offsetBytes: 4 | 8;
  /** Where a bucket's elements start. Its depth and its count are the two integers before. */
  readonly elementsAt: number;
}

const LAYOUTS: readonly Layout[] = [
  { offsetBytes: 8, elementsAt: 112 },
  // 32-bit x86, with and without large files.
  { offsetBytes: 8, elementsAt: 84 },
  { offsetBytes: 4, elementsAt: 60 },
];
const HEADER_BYTES = 40;
const HASH_BITS = 31;
const UNUSED = -1;

interface Header extends Layout {
  readonly directoryAt: number;
  readonly directoryBits: number;
  readonly bucketBytes: number;
  readonly bucketElements: number;
}

interface Element {
  readonly hash: number;
  readonly at: number;
  readonly keyBytes: number;
  readonly valueBytes: number;
}

function readOffset(bytes: Buffer, at: number, { offsetBytes }: Layout): number {
  return offsetBytes === 4 ? bytes.readInt32LE(at) : Number(bytes.readBigInt64LE(at));
}

function elementBytes({ offsetBytes }: Layout): number {
  return 16 + offsetBytes;
}

/** The oldest magic number does not tell the layout, but only one layout makes the sizes agree. */
function parseHeader(bytes: Buffer): Header {
  if (!isGdbmMagic(bytes.readUInt32LE(0))) {
    throw new StorageError("refused", "GDBM files from big-endian machines are not supported");
  }
  for (const layout of LAYOUTS) {
    const field = (index: number) => bytes.readInt32LE(8 + layout.offsetBytes + 4 * index);
    const [directoryBits, bucketBytes, bucketElements] = [field(1), field(2), field(3)];
    const room = Math.floor((bucketBytes - layout.elementsAt) / elementBytes(layout));
    const agrees = directoryBits >= 0 && field(0) === 2 ** directoryBits * layout.offsetBytes &&
      bucketElements > 0 && bucketElements === room;
    if (!agrees) continue;
    const directoryAt = readOffset(bytes, 8, layout);
    return { ...layout, directoryAt, directoryBits, bucketBytes, bucketElements };
  }
  throw corrupt("the sizes in the GDBM header disagree");
}

/** GDBM hashes C's `char`, which is signed on x86 and unsigned on ARM. */
function hashesOf(key: string): number[] {
  const hashes = [true, false].map((signed) => {
    let hash = Math.imul(0x238f13af, key.length);
    for (let i = 0; i < key.length; i++) {
      const byte = key.charCodeAt(i);
      hash = (hash + ((signed ? byte << 24 >> 24 : byte) << (i * 5 % 24))) & 0x7fffffff;
    }
    return (Math.imul(1103515243, hash) + 12345) & 0x7fffffff;
  });
  return [...new Set(hashes)];
}

export class GdbmFile implements Reader, Disposable {
  private readonly file: Deno.FsFile;
  private readonly size: number;
  private readonly header: Header;

  /** Takes GDBM's own reader's lock, so the original module cannot write meanwhile. */
  constructor(path: string) {
    this.file = files.open(path);
    try {
      if (!this.file.tryLockSync(false)) {
        throw new StorageError("busy", "another program has the GDBM file open for writing");
      }
      this.size = this.file.statSync().size;
      this.header = parseHeader(this.read(0, HEADER_BYTES));
    } catch (error) {
      this.file.close();
      throw error;
    }
  }

  [Symbol.dispose](): void {
    this.file.close();
  }

  get(key: string): Promise<string | undefined> {
    for (const hash of hashesOf(key)) {
      const { elements } = this.bucket(this.indexOf(hash));
      const found = elements.find((element) => element.hash === hash && this.key(element) === key);
      if (found !== undefined) return Promise.resolve(this.value(found));
    }
    return Promise.resolve(undefined);
  }

  keys(from: string): Promise<Page<string>> {
    const { items, next } = this.page(from);
    return Promise.resolve({ items: items.map((element) => this.key(element)), next });
  }

  entries(from: string): Promise<Page<Entry>> {
    const { items, next } = this.page(from);
    const entries = items.map((item) => ({ key: this.key(item), value: this.value(item) }));
    return Promise.resolve({ items: entries, next });
  }

  /** A position is a bucket's first index in the directory, and an element's index in the bucket. */
  private page(from: string): Page<Element> {
    const [index = 0, first = 0] = from.split(":").map(Number);
    const { elements, end } = this.bucket(index);
    let last = first;
    for (let bytes = 0; last < elements.length && bytes < PAGE_BYTES; last++) {
      bytes += elements[last]!.keyBytes + elements[last]!.valueBytes;
    }
    const afterBucket = end < 2 ** this.header.directoryBits ? `${end}` : undefined;
    const next = last < elements.length ? `${index}:${last}` : afterBucket;
    return { items: elements.slice(first, last), next };
  }

  private indexOf(hash: number): number {
    return hash >> (HASH_BITS - this.header.directoryBits);
  }

  /** The bucket at an index of the directory, and the first index that leads to another. */
  private bucket(index: number): { elements: Element[]; end: number } {
    const { header } = this;
    const bytes = this.read(this.bucketAddress(index), header.bucketBytes);
    const depth = bytes.readInt32LE(header.elementsAt - 8);
    if (depth < 0 || depth > header.directoryBits) throw corrupt("a GDBM bucket's depth is wrong");
    const span = 2 ** (header.directoryBits - depth);
    const start = index - index % span;
    if (this.bucketAddress(start) !== this.bucketAddress(start + span - 1)) {
      throw corrupt("the GDBM directory disagrees with a bucket");
    }
    const elements: Element[] = [];
    for (let i = 0; i < header.bucketElements; i++) {
      const at = header.elementsAt + i * elementBytes(header);
      const hash = bytes.readInt32LE(at);
      if (hash === UNUSED) continue;
      const home = this.indexOf(hash);
      if (home < start || home >= start + span) throw corrupt("a GDBM key is in the wrong bucket");
      elements.push({
        hash,
        at: readOffset(bytes, at + 8, header),
        keyBytes: bytes.readInt32LE(at + 8 + header.offsetBytes),
        valueBytes: bytes.readInt32LE(at + 12 + header.offsetBytes),
      });
    }
    if (elements.length !== bytes.readInt32LE(header.elementsAt - 4)) {
      throw corrupt("a GDBM bucket's count is wrong");
    }
    return { elements, end: start + span };
  }

  private bucketAddress(index: number): number {
    const { directoryAt, offsetBytes } = this.header;
    return readOffset(this.read(directoryAt + index * offsetBytes, offsetBytes), 0, this.header);
  }

  private key({ at, keyBytes, hash }: Element): string {
    const key = this.read(at, keyBytes).toString("latin1");
    if (!hashesOf(key).includes(hash)) throw corrupt("a GDBM key does not match its hash");
    return key;
  }

  private value({ at, keyBytes, valueBytes }: Element): string {
    return this.read(at + keyBytes, valueBytes).toString("latin1");
  }

  private read(at: number, length: number): Buffer {
    const cutShort = () => corrupt("the GDBM file is cut short, or points outside itself");
    if (at < 0 || length < 0 || at + length > this.size) throw cutShort();
    const bytes = Buffer.allocUnsafe(length);
    this.file.seekSync(at, Deno.SeekMode.Start);
    for (let filled = 0; filled < length;) {
      const count = this.file.readSync(bytes.subarray(filled));
      if (!count) throw cutShort();
      filled += count;
    }
    return bytes;
  }
}
