/** Stores on a KV Connect server, which several machines share. */
import { type Attachment, type Backend, digestOf } from "../backend.ts";
import { createStore, findStore, moveShelf, namePart } from "../kv/catalog.ts";
import type { Database } from "../kv/database.ts";
import type { Ticket } from "../store.ts";
import { connectTo } from "./connection.ts";
import { takeLease } from "./lease.ts";

const LONGEST_ROUND_TRIP_MS = 5000;

function databaseFor({ server, waitMs }: Ticket): Promise<Database> {
  return connectTo(server!, Math.min(LONGEST_ROUND_TRIP_MS, waitMs));
}

async function attach(ticket: Ticket): Promise<Attachment | undefined> {
  const database = await databaseFor(ticket);
  const listing = await findStore(database, ticket.kind, ticket.name);
  if (listing === undefined) return undefined;
  const { key, versionstamp } = listing.check;
  const isReplaced = async () => (await database.get(key)).versionstamp !== versionstamp;
  return { database, listing, isReplaced, [Symbol.dispose](): void {} };
}

export const remoteBackend: Backend = {
  attach,
  async lock(ticket, patience) {
    const name = [ticket.kind, namePart(ticket.name), ticket.part && digestOf(ticket.part)];
    return takeLease(await databaseFor(ticket), name, patience);
  },
  async create(ticket) {
    await createStore(await databaseFor(ticket), ticket.kind, ticket.name);
  },
  async remove(ticket, fence) {
    return moveShelf(await databaseFor(ticket), fence, ticket.name);
  },
  async startReplacement(draft, _original, fence) {
    await moveShelf(await databaseFor(draft), fence, draft.name);
  },
  async rename(from, to, fence) {
    return moveShelf(await databaseFor(from), fence, from.name, to.name);
  },
};
