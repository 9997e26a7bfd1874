/** The little that we ask of Deno KV, which is still unstable. Every value is a byte array. */
import { Buffer } from "node:buffer";
import { corrupt, StorageError } from "../errors.ts";

export type Key = Deno.KvKey;
export type Check = Deno.AtomicCheck;
export type Row = Deno.KvEntry<Uint8Array>;
export type MaybeRow = Deno.KvEntryMaybe<Uint8Array>;
/** A key and its new value; none deletes it. */
export type Write = readonly [key: Key, value?: Uint8Array];

/** What KV Connect servers allow in one commit. */
export const MAX_CHECKS = 10;

/** Runs one operation, and gives it its deadline and the wording of its errors. */
export type Guard = <T>(operation: () => Promise<T>) => Promise<T>;

/** The disk under a local database. A server looks after its own. */
export interface Space {
  /** Throws unless `bytes` more can be stored, with room left to delete them. */
  check(bytes: number): void;
  /** Call it after deleting much. If the disk is nearly full, it shrinks the files. */
  giveBack(): void;
}

export function openKv(location: string): Promise<Deno.Kv> {
  if (typeof Deno.openKv === "function") return Deno.openKv(location);
  throw new StorageError("refused", "Deno KV is switched off: start Deno with --unstable-kv");
}

export class Database {
  constructor(
    private readonly kv: Deno.Kv,
    protected readonly guard: Guard,
    readonly space?: Space,
  ) {}

  get(key: Key): Promise<MaybeRow> {
    return this.guard(() => this.kv.get<Uint8Array>(key));
  }

  /** Two rows, as they were at one moment. */
  getPair(first: Key, second: Key): Promise<[MaybeRow, MaybeRow]> {
    return this.guard(() => this.kv.getMany<[Uint8Array, Uint8Array]>([first, second]));
  }

  /** The first `limit` rows under `prefix`, from the part `from` on. */
  list(prefix: Key, limit: number, from?: Deno.KvKeyPart): Promise<Row[]> {
    const selector = from === undefined ? { prefix } : { prefix, start: [...prefix, from] };
    const options = { limit, batchSize: limit };
    return this.guard(() => Array.fromAsync(this.kv.list<Uint8Array>(selector, options)));
  }

  /** Makes all the writes and gives their versionstamp, or makes none if a check fails. */
  async commit(checks: readonly Check[], writes: readonly Write[]): Promise<string | undefined> {
    const operation = this.kv.atomic();
    for (const { key, versionstamp } of checks) operation.check({ key, versionstamp });
    for (const [key, value] of writes) {
      if (value === undefined) operation.delete(key);
      else operation.set(key, value);
    }
    const result = await this.guard(() => operation.commit());
    return result.ok ? result.versionstamp : undefined;
  }
}

export function toJson(value: object): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(value));
}

export function fromJson<T>(bytes: Uint8Array): T {
  try {
    return JSON.parse(Buffer.from(bytes).toString()) ?? {};
  } catch {
    throw corrupt("a record is not JSON");
  }
}
