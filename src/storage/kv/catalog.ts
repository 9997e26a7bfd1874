/** The stores in a database. A name leads to a header, and that to the data, so renaming is atomic. */
import { encodeUtf8, toBytes } from "../../system/bytes.ts";
import { corrupt, StorageError } from "../errors.ts";
import type { StoreKind } from "../store.ts";
import { type Check, type Database, fromJson, type Key, toJson, type Write } from "./database.ts";

const FORMAT_VERSION = 1;
const ROOT = "moongate";
const TRASH: Key = [ROOT, "trash"];
/** Small enough for the total size of a commit's keys. */
const PURGE_BATCH = 50;

interface Header {
  readonly format: number;
  readonly id: string;
}

/** A store that exists. `check` fails once it has been renamed, removed or upgraded. */
export interface Listing {
  readonly header: Header;
  readonly check: Check;
}

/** A name that is not UTF-8 is kept as bytes, since a string would lose some of them. */
export function namePart(name: string): Deno.KvKeyPart {
  return name.isWellFormed() ? name : new Uint8Array(toBytes(encodeUtf8(name)));
}

function headerKey(kind: StoreKind, name: string): Key {
  return [ROOT, kind, namePart(name)];
}

export function dataPrefix(id: string): Key {
  return [ROOT, "data", id];
}

export function lostLock(): StorageError {
  return new StorageError("busy", "this request lost its lock, and may no longer write");
}

export async function findStore(
  database: Database,
  kind: StoreKind,
  name: string,
): Promise<Listing | undefined> {
  const { key, value, versionstamp } = await database.get(headerKey(kind, name));
  if (value === null) return undefined;
  const header = fromJson<Header>(value);
  if (header.format > FORMAT_VERSION) {
    throw new StorageError(
      "refused",
      `it is in format ${header.format}, from a newer Moongate; this one reads ${FORMAT_VERSION}`,
    );
  }
  if (header.format !== FORMAT_VERSION || typeof header.id !== "string") {
    throw corrupt("the header is malformed");
  }
  return { header, check: { key, versionstamp } };
}

/** If another process has just made the store, this gives that one. */
export async function createStore(
  database: Database,
  kind: StoreKind,
  name: string,
): Promise<Listing> {
  const key = headerKey(kind, name);
  const header = { format: FORMAT_VERSION, id: randomId() };
  const versionstamp = await database.commit([{ key, versionstamp: null }], [[
    key,
    toJson(header),
  ]]);
  if (versionstamp !== undefined) return { header, check: { key, versionstamp } };
  return await findStore(database, kind, name) ?? createStore(database, kind, name);
}

export function randomId(): string {
  return crypto.getRandomValues(new Uint8Array(12)).toBase64({ alphabet: "base64url" });
}

/** Renames a shelf, or removes it if there is no new name. False if there is no such shelf. */
export async function moveShelf(
  database: Database,
  lockChecks: readonly Check[],
  from: string,
  to?: string,
): Promise<boolean> {
  const source = await findStore(database, "shelf", from);
  if (source === undefined || from === to) return source !== undefined;
  const dropped = to === undefined ? source : await findStore(database, "shelf", to);
  const writes: Write[] = [[source.check.key]];
  if (to !== undefined) writes.push([headerKey("shelf", to), toJson(source.header)]);
  if (dropped !== undefined) writes.push([[...TRASH, dropped.header.id], new Uint8Array()]);
  if (!await database.commit([...lockChecks, source.check], writes)) throw lostLock();
  await emptyTrash(database);
  return true;
}

/** Deletes the entries of removed shelves, including those that a crashed process left. */
async function emptyTrash(database: Database): Promise<void> {
  for (const { key } of await database.list(TRASH, PURGE_BATCH)) {
    const prefix = dataPrefix(key.at(-1) as string);
    for (let rows; (rows = await database.list(prefix, PURGE_BATCH)).length > 0;) {
      await database.commit([], rows.map((row) => [row.key]));
    }
    await database.commit([], [[key]]);
  }
}
