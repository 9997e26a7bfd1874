/** Sessions in Deno KV, as a service of the helper thread. Each has a deadline and a lock. */
import { type Access, accessFor } from "../access.ts";
import { type DatedEntry, EntryReader } from "../kv/entry_reader.ts";
import type { Page, StoreRef } from "../store.ts";

/** A sweep looks at 200 sessions, ten times as many as are made between two sweeps. */
const NEW_SESSIONS_PER_SWEEP = 20;
/** Other sessions' chunks may be loose because they are still being written. */
const ABANDONED_AFTER_MS = 3_600_000;

async function find(access: Access, key: string): Promise<DatedEntry | undefined> {
  const reader = await access.reader();
  const entry = reader instanceof EntryReader ? await reader.find(key) : undefined;
  return entry !== undefined && entry.deadline > Date.now() ? entry : undefined;
}

export function load(ref: StoreRef, key: string): Promise<DatedEntry | undefined> {
  return accessFor(ref).inTurn(async (access) => {
    if (ref.locks) await access.lock();
    return find(access, key);
  });
}

export function entries(ref: StoreRef, from: string): Promise<Page<DatedEntry>> {
  return accessFor(ref).inTurn(async (access) => {
    await access.lock();
    const reader = await access.reader();
    return reader instanceof EntryReader ? reader.entries(from) : { items: [], next: undefined };
  });
}

/** `deadline` is in milliseconds since 1970. */
export function save(
  ref: StoreRef,
  key: string,
  data: string,
  deadline: number,
  isNew: boolean,
): Promise<void> {
  return accessFor(ref).inTurn(async (access) => {
    const writer = await access.writer();
    await writer.set(key, data, deadline);
    // The sweep runs at random, since a CGI process cannot keep a count.
    if (isNew && Math.random() * NEW_SESSIONS_PER_SWEEP < 1) {
      await writer.deleteSomeExpired();
      await writer.reclaim(ABANDONED_AFTER_MS);
    }
  });
}

export function remove(ref: StoreRef, key: string): Promise<void> {
  return accessFor(ref).inTurn(async (access) => (await access.writer()).delete(key));
}

/** Deletes every session that is past its deadline. */
export function sweep(ref: StoreRef): Promise<void> {
  return accessFor(ref).inTurn(async (access) => {
    if (await access.reader() === undefined) return;
    const writer = await access.writer();
    await writer.deleteAllExpired();
    await writer.reclaim(ABANDONED_AFTER_MS);
  });
}
