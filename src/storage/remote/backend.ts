/** Stores on a KV Connect server, which several machines share. */
import { type Attachment, type Backend, digestOf } from "../backend.ts";
import { createStore, findStore, moveShelf, namePart } from "../kv/catalog.ts";
import type { Database } from "../kv/database.ts";
import type { StoreRef } from "../store.ts";
import { connectTo } from "./connection.ts";
import { takeLease } from "./lease.ts";

const LONGEST_ROUND_TRIP_MS = 5000;

function databaseFor({ server, waitMs }: StoreRef): Promise<Database> {
  return connectTo(server!, Math.min(LONGEST_ROUND_TRIP_MS, waitMs));
}

async function attach(ref: StoreRef): Promise<Attachment | undefined> {
  const database = await databaseFor(ref);
  const listing = await findStore(database, ref.kind, ref.name);
  if (listing === undefined) return undefined;
  const { key, versionstamp } = listing.check;
  const isReplaced = async () => (await database.get(key)).versionstamp !== versionstamp;
  return { database, listing, isReplaced, [Symbol.dispose](): void {} };
}

export const remoteBackend: Backend = {
  attach,
  async lock(ref, wait) {
    const name = [ref.kind, namePart(ref.name), ref.part && digestOf(ref.part)];
    return takeLease(await databaseFor(ref), name, wait);
  },
  async create(ref) {
    await createStore(await databaseFor(ref), ref.kind, ref.name);
  },
  async remove(ref, lockChecks) {
    return moveShelf(await databaseFor(ref), lockChecks, ref.name);
  },
  async startReplacement(draft, _original, lockChecks) {
    await moveShelf(await databaseFor(draft), lockChecks, draft.name);
  },
  async rename(from, to, lockChecks) {
    return moveShelf(await databaseFor(from), lockChecks, from.name, to.name);
  },
};
