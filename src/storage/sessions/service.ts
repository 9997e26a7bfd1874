/** Sessions in Deno KV, as a service of the helper thread. Each has a deadline and a lock. */
import { type Access, accessFor } from "../access.ts";
import { type DatedEntry, EntryReader } from "../kv/entry_reader.ts";
import type { Page, Ticket } from "../store.ts";

/** A sweep looks at 200 sessions, so it outruns the new ones ten times over. */
const NEW_SESSIONS_PER_SWEEP = 20;
/** Other sessions' chunks may be loose because they are still being written. */
const ABANDONED_AFTER_MS = 3_600_000;

async function find(access: Access, key: string): Promise<DatedEntry | undefined> {
  const reader = await access.reader();
  const entry = reader instanceof EntryReader ? await reader.find(key) : undefined;
  return entry !== undefined && entry.deadline > Date.now() ? entry : undefined;
}

export function load(ticket: Ticket, key: string): Promise<DatedEntry | undefined> {
  return accessFor(ticket).inTurn(async (access) => {
    if (ticket.locks) await access.lock();
    return find(access, key);
  });
}

export function entries(ticket: Ticket, from: string): Promise<Page<DatedEntry>> {
  return accessFor(ticket).inTurn(async (access) => {
    await access.lock();
    const reader = await access.reader();
    return reader instanceof EntryReader ? reader.entries(from) : { items: [], next: undefined };
  });
}

/** `deadline` is in milliseconds since 1970. */
export function save(
  ticket: Ticket,
  key: string,
  data: string,
  deadline: number,
  isNew: boolean,
): Promise<void> {
  return accessFor(ticket).inTurn(async (access) => {
    const writer = await access.writer();
    await writer.set(key, data, deadline);
    // By chance, since under CGI no process lives to count.
    if (isNew && Math.random() * NEW_SESSIONS_PER_SWEEP < 1) {
      await writer.deleteSomeExpired();
      await writer.reclaim(ABANDONED_AFTER_MS);
    }
  });
}

export function remove(ticket: Ticket, key: string): Promise<void> {
  return accessFor(ticket).inTurn(async (access) => (await access.writer()).delete(key));
}

/** Deletes every session that is past its deadline. */
export function sweep(ticket: Ticket): Promise<void> {
  return accessFor(ticket).inTurn(async (access) => {
    if (await access.reader() === undefined) return;
    const writer = await access.writer();
    await writer.deleteAllExpired();
    await writer.reclaim(ABANDONED_AFTER_MS);
  });
}
