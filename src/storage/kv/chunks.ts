/**
 * Payloads too large for one row. Each is a new generation of chunks. A generation that no entry
 * points to, yet or any more, has a "loose" row, by which it is found again after a crash.
 */
import { Buffer } from "node:buffer";
import { lostLock, randomId } from "./catalog.ts";
import { type Check, type Database, fromJson, type Key, toJson, type Write } from "./database.ts";

const CHUNK_BYTES = 65_536;
/** 12 chunks are the most that one commit can carry. */
const CHUNKS_PER_WRITE = 12;
const CHUNKS_PER_READ = 32;
/** Few enough for the log of the commit to fit on a disk that is nearly full. */
const CHUNKS_PER_DELETE = 64;
const LOOSE_PER_PASS = 100;

export interface Generation {
  readonly id: string;
  readonly chunks: number;
}

interface Loose extends Generation {
  readonly since: number;
}

export class Chunks {
  constructor(private readonly database: Database, private readonly prefix: Key) {}

  /** The write that marks a generation as loose. */
  loosen({ id, chunks }: Generation): Write {
    return [[...this.prefix, "loose", id], toJson({ id, chunks, since: Date.now() })];
  }

  /** The generation stays loose until `loose` is deleted, in a commit that also checks it. */
  async write(
    payload: Buffer,
    lockChecks: readonly Check[],
  ): Promise<Generation & { loose: Check }> {
    const generation = { id: randomId(), chunks: Math.ceil(payload.length / CHUNK_BYTES) };
    const mark = this.loosen(generation);
    const versionstamp = await this.database.commit(lockChecks, [mark]);
    if (versionstamp === undefined) throw lostLock();
    const loose = { key: mark[0], versionstamp };
    for (const batch of this.batches(generation, CHUNKS_PER_WRITE)) {
      const writes = batch.map((index): Write => [
        this.key(generation.id, index),
        payload.subarray(index * CHUNK_BYTES, (index + 1) * CHUNK_BYTES),
      ]);
      if (!await this.database.commit([...lockChecks, loose], writes)) throw lostLock();
    }
    return { ...generation, loose };
  }

  /** Nothing if chunks are gone, as when a writer has replaced the value meanwhile. */
  async read(id: string, length: number): Promise<Buffer | undefined> {
    const count = Math.ceil(length / CHUNK_BYTES);
    const payload = Buffer.alloc(length);
    let filled = 0;
    for (let done = 0; done < count; done += CHUNKS_PER_READ) {
      const wanted = Math.min(CHUNKS_PER_READ, count - done);
      const rows = await this.database.list([...this.prefix, "chunk", id], wanted, done);
      if (rows.length < wanted) return undefined;
      for (const { value } of rows) filled += Buffer.prototype.copy.call(value, payload, filled);
    }
    return payload;
  }

  /**
   * Deletes the generations that have been loose for `ageMs`, or for any time. It is safe beside a
   * writer, whose next commit fails once its generation is claimed here.
   */
  async reclaim(lockChecks: readonly Check[], ageMs = -Infinity): Promise<void> {
    for (const row of await this.database.list([...this.prefix, "loose"], LOOSE_PER_PASS)) {
      const loose = fromJson<Loose>(row.value);
      if (Date.now() - loose.since < ageMs) continue;
      if (await this.database.commit([...lockChecks, row], [[row.key, row.value]])) {
        await this.discard(loose);
      }
    }
  }

  /** For a loose generation that no writer can still complete. */
  async discard(generation: Generation): Promise<void> {
    for (const batch of this.batches(generation, CHUNKS_PER_DELETE)) {
      await this.database.commit([], batch.map((index) => [this.key(generation.id, index)]));
    }
    await this.database.commit([], [[this.loosen(generation)[0]]]);
    this.database.space?.giveBack();
  }

  private key(id: string, index: number): Key {
    return [...this.prefix, "chunk", id, index];
  }

  private *batches({ chunks }: Generation, size: number): Generator<number[]> {
    for (let first = 0; first < chunks; first += size) {
      yield Array.from({ length: Math.min(size, chunks - first) }, (_, i) => first + i);
    }
  }
}
