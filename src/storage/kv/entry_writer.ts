/** Changing a store's entries. Every change is on disk when its promise resolves. */
import { Buffer } from "node:buffer";
import { type Bytes, checkSize, type Entry } from "../store.ts";
import { type Listing, lostLock } from "./catalog.ts";
import type { Generation } from "./chunks.ts";
import {
  type Check,
  type Database,
  fromJson,
  type Key,
  MAX_CHECKS,
  toJson,
  type Write,
} from "./database.ts";
import { EntryReader, slotOfRow } from "./entry_reader.ts";
import { decodeRecord, encodeRecord, fitsInline, pack, slotOf } from "./record.ts";

/** Within KV's limits for one commit. A key may double in size, and has a prefix. */
const BATCH_BYTES = 700_000;
const BATCH_KEY_BYTES = 64_000;
const KEY_OVERHEAD_BYTES = 80;
const SWITCH_ATTEMPTS = 3;

export class EntryWriter extends EntryReader {
  private readonly lockChecks: readonly Check[];

  /** `lock` holds the checks that fail once the writer has lost its lock. */
  constructor(database: Database, listing: Listing, lock: readonly Check[]) {
    super(database, listing);
    this.lockChecks = [listing.check, ...lock];
  }

  async set(key: string, value: Bytes, deadline = 0): Promise<void> {
    checkSize(key, value);
    const slot = slotOf(key);
    const [head, payload] = pack(slot, key, value, deadline);
    this.database.space?.check(payload.length);
    if (fitsInline(payload)) return await this.put(slot, encodeRecord(head, payload));
    const { loose, ...generation } = await this.chunks.write(payload, this.lockChecks);
    const record = encodeRecord(head, generation.id);
    await this.replace(slot, record, generation, [loose], [[loose.key]]);
  }

  delete(key: string): Promise<void> {
    return this.put(slotOf(key), undefined);
  }

  /** Like `set` for each, with fewer commits. The caller must hold the whole store's lock. */
  async setAll(entries: readonly Entry[]): Promise<void> {
    const hasLarge = (await this.database.list([...this.prefix, "large"], 1)).length > 0;
    const large = new Map<string, string>();
    let writes: Write[] = [];
    let [bytes, keyBytes] = [0, 0];
    for (const [key, value] of new Map(entries.map(({ key, value }) => [key, value]))) {
      checkSize(key, value);
      const slot = slotOf(key);
      const [head, payload] = pack(slot, key, value, 0);
      if (
        !fitsInline(payload) || hasLarge && (await this.database.get(this.largeKey(slot))).value
      ) {
        large.set(key, value);
        continue;
      }
      if (bytes + keyBytes > BATCH_BYTES || keyBytes > BATCH_KEY_BYTES) {
        await this.commit(writes);
        [writes, bytes, keyBytes] = [[], 0, 0];
      }
      writes.push([this.entryKey(slot), encodeRecord(head, payload)]);
      bytes += payload.length;
      keyBytes += 2 * slot.length + KEY_OVERHEAD_BYTES;
    }
    await this.commit(writes);
    for (const [key, value] of large) await this.set(key, value);
  }

  /** Deletes the chunks that crashes have left, if they are at least `ageMs` old. */
  reclaim(ageMs?: number): Promise<void> {
    return this.chunks.reclaim(this.lockChecks, ageMs);
  }

  async deleteAllExpired(): Promise<void> {
    let from: string | undefined = "";
    while (from !== undefined) from = await this.deleteExpired(from);
  }

  /** Does one page's worth, going on from where any process last stopped. */
  async deleteSomeExpired(): Promise<void> {
    const { key, value } = await this.database.get([...this.prefix, "sweep"]);
    const next = await this.deleteExpired(Buffer.from(value ?? []).toString("latin1"));
    if (value === null && next === undefined) return;
    await this.commit([[key, next === undefined ? undefined : Buffer.from(next, "latin1")]]);
  }

  /**
   * Deletes one page's entries that are past their deadline, and gives the next page's start.
   * It needs no lock, since it skips any entry that has changed since it was read.
   */
  private async deleteExpired(from: string): Promise<string | undefined> {
    const { items, next } = await this.rows(from);
    const small = [];
    for (const row of items) {
      const { deadline, body } = decodeRecord(row.value);
      if (deadline === 0 || deadline > Date.now()) continue;
      if (typeof body !== "string") small.push(row);
      else await this.tryReplace(slotOfRow(row), undefined, undefined, [row], []);
    }
    while (small.length > 0) {
      const batch = small.splice(0, MAX_CHECKS - this.lockChecks.length);
      await this.database.commit([...this.lockChecks, ...batch], batch.map((row) => [row.key]));
    }
    return next;
  }

  /** An entry in chunks has this second row, so a commit can check that it orphans no chunks. */
  private largeKey(slot: Buffer): Key {
    return [...this.prefix, "large", slot];
  }

  private async put(slot: Buffer, record: Uint8Array | undefined): Promise<void> {
    const checks = [...this.lockChecks, { key: this.largeKey(slot), versionstamp: null }];
    if (await this.database.commit(checks, [[this.entryKey(slot), record]])) return;
    await this.replace(slot, record, undefined, [], []);
  }

  /** A sweep may delete the old value at the same time, so one failure is not yet a lost lock. */
  private async replace(...change: Parameters<EntryWriter["tryReplace"]>): Promise<void> {
    for (let attempt = 0; attempt < SWITCH_ATTEMPTS; attempt++) {
      if (await this.tryReplace(...change)) return;
    }
    throw lostLock();
  }

  /** The one commit that switches an entry to or from a generation of chunks. */
  private async tryReplace(
    slot: Buffer,
    record: Uint8Array | undefined,
    generation: Generation | undefined,
    checks: readonly Check[],
    writes: readonly Write[],
  ): Promise<boolean> {
    const large = await this.database.get(this.largeKey(slot));
    const old = large.value === null ? undefined : fromJson<Generation>(large.value);
    const switched = await this.database.commit([...this.lockChecks, large, ...checks], [
      [this.entryKey(slot), record],
      [large.key, generation && toJson(generation)],
      ...old === undefined ? [] : [this.chunks.loosen(old)],
      ...writes,
    ]);
    // The value is saved either way, and chunks that stay loose are reclaimed later.
    if (switched && old !== undefined) await this.chunks.discard(old).catch(() => {});
    return switched !== undefined;
  }

  private async commit(writes: readonly Write[]): Promise<void> {
    if (writes.length === 0) return;
    this.database.space?.check(writes.reduce((sum, [, value]) => sum + (value?.length ?? 0), 0));
    if (!await this.database.commit(this.lockChecks, writes)) throw lostLock();
  }
}
