/** Reading a store's entries. It needs no lock: a value is seen whole, old or new. */
import { Buffer } from "node:buffer";
import { corrupt, StorageError } from "../errors.ts";
import {
  BUFFER_FROM_BYTES,
  type Bytes,
  type Entry,
  type Page,
  PAGE_BYTES,
  type Reader,
} from "../store.ts";
import { dataPrefix, type Listing } from "./catalog.ts";
import { Chunks } from "./chunks.ts";
import type { Database, Key, MaybeRow, Row } from "./database.ts";
import { decodeRecord, slotOf, verify } from "./record.ts";

const ROWS_PER_PAGE = 200;
const READ_ATTEMPTS = 100;

export interface DatedEntry extends Entry {
  /** Milliseconds since 1970, or 0 for never. */
  readonly deadline: number;
}

export function slotOfRow(row: Row): Buffer {
  return Buffer.from(row.key.at(-1) as Uint8Array);
}

export class EntryReader implements Reader {
  protected readonly prefix: Key;
  protected readonly chunks: Chunks;

  constructor(protected readonly database: Database, { header }: Listing) {
    this.prefix = dataPrefix(header.id);
    this.chunks = new Chunks(database, this.prefix);
  }

  async get(key: string): Promise<Bytes | undefined> {
    const slot = slotOf(key);
    const found = await this.payloadOf(slot, await this.database.get(this.entryKey(slot)));
    if (found === undefined) return undefined;
    const { payload, keyLength } = found;
    if (payload.length < BUFFER_FROM_BYTES) return payload.toString("latin1", keyLength);
    payload.copyWithin(0, keyLength);
    return (payload.buffer as ArrayBuffer).transferToFixedLength(payload.length - keyLength);
  }

  async find(key: string): Promise<DatedEntry | undefined> {
    const slot = slotOf(key);
    return this.load(slot, await this.database.get(this.entryKey(slot)));
  }

  keys(from: string): Promise<Page<string>> {
    return this.page(from, (key) => key.length, async (slot, row) => {
      const isShort = decodeRecord(row.value).keyLength === 0;
      return isShort ? slot.toString("latin1") : (await this.load(slot, row))?.key;
    });
  }

  entries(from: string): Promise<Page<DatedEntry>> {
    const sizeOf = ({ key, value }: Entry) => key.length + value.length;
    return this.page<DatedEntry>(from, sizeOf, (slot, row) => this.load(slot, row));
  }

  protected entryKey(slot: Uint8Array): Key {
    return [...this.prefix, "entry", slot];
  }

  protected async rows(from: string): Promise<Page<Row>> {
    const start = Buffer.from(from, "latin1");
    const items = await this.database.list([...this.prefix, "entry"], ROWS_PER_PAGE + 1, start);
    const next = items.length > ROWS_PER_PAGE ? slotOfRow(items.pop()!) : undefined;
    return { items, next: next?.toString("latin1") };
  }

  private async page<Item>(
    from: string,
    sizeOf: (item: Item) => number,
    read: (slot: Buffer, row: Row) => Promise<Item | undefined>,
  ): Promise<Page<Item>> {
    const { items: rows, next } = await this.rows(from);
    const items: Item[] = [];
    let bytes = 0;
    for (const row of rows) {
      const slot = slotOfRow(row);
      if (bytes >= PAGE_BYTES) return { items, next: slot.toString("latin1") };
      const item = await read(slot, row);
      if (item === undefined) continue;
      items.push(item);
      bytes += sizeOf(item);
    }
    return { items, next };
  }

  private async load(slot: Buffer, row: MaybeRow): Promise<DatedEntry | undefined> {
    const found = await this.payloadOf(slot, row);
    if (found === undefined) return undefined;
    const { payload, keyLength, deadline } = found;
    const key = (keyLength > 0 ? payload.subarray(0, keyLength) : slot).toString("latin1");
    return { key, value: payload.toString("latin1", keyLength), deadline };
  }

  private async payloadOf(
    slot: Buffer,
    row: MaybeRow,
  ): Promise<{ payload: Buffer; keyLength: number; deadline: number } | undefined> {
    for (let attempt = 0; attempt < READ_ATTEMPTS; attempt++) {
      if (row.value === null) return undefined;
      const record = decodeRecord(row.value);
      const { body, length, keyLength, deadline } = record;
      const payload = typeof body === "string" ? await this.chunks.read(body, length) : body;
      if (payload !== undefined) {
        return { payload: verify(slot, record, payload), keyLength, deadline };
      }
      const newer = await this.database.get(row.key);
      if (newer.versionstamp === row.versionstamp) throw corrupt("part of a value is missing");
      row = newer;
    }
    throw new StorageError("busy", "a value keeps changing while it is read");
  }
}
