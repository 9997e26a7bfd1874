/** Shelves, as a service of the helper thread. */
import { type Access, accessFor, detachAll, endAccess } from "./access.ts";
import { missing, type StorageError } from "./errors.ts";
import type { EntryWriter } from "./kv/entry_writer.ts";
import { closeConnections } from "./local/connections.ts";
import { closeServerConnections } from "./remote/connection.ts";
import { type Entry, type Page, type Reader, type Ticket, ticketId } from "./store.ts";

const EMPTY_PAGE = { items: [], next: undefined };
/** A value of this size may be written in chunks, and so is worth a look for abandoned ones. */
const LARGE_BYTES = 32 << 10;

/** The shelves that this process has cleared of abandoned chunks. */
const tidied = new Set<string>();

/** A read that finds nothing, or fails, is made again if the shelf was replaced meanwhile. */
function read<T>(
  ticket: Ticket,
  body: (reader: Reader | undefined) => T | Promise<T>,
  isEnd: (result: T) => boolean,
): Promise<T> {
  return accessFor(ticket).inTurn(async (access) => {
    if (ticket.locks) await access.lock();
    for (;; access.detach()) {
      try {
        const result = await body(await access.reader());
        if (!isEnd(result) || !await access.isReplaced()) return result;
      } catch (error) {
        if ((error as StorageError).code !== "corrupt" || !await access.isReplaced()) throw error;
      }
    }
  });
}

function isLastPage({ next }: Page<unknown>): boolean {
  return next === undefined;
}

function write(
  ticket: Ticket,
  isLarge: boolean,
  body: (writer: EntryWriter) => Promise<void>,
): Promise<void> {
  return accessFor(ticket).inTurn(async (access) => {
    const writer = await access.writer();
    if (isLarge || !tidied.has(ticket.name)) await writer.reclaim();
    tidied.add(ticket.name);
    try {
      await body(writer);
    } catch (error) {
      tidied.delete(ticket.name);
      // If this fails too, the next write tries again.
      if (isLarge) await writer.reclaim().catch(() => {});
      throw error;
    }
  });
}

/** Checks that the shelf can be used. It takes the lock only to convert a GDBM file. */
export function open(ticket: Ticket, creates: boolean): Promise<void> {
  return accessFor(ticket).inTurn(async (access) => {
    access.refresh();
    if (creates) await access.create();
    else if (await access.reader() === undefined) throw missing();
  });
}

export function get(ticket: Ticket, key: string): Promise<string | undefined> {
  return read(ticket, (reader) => reader?.get(key), (value) => value === undefined);
}

export function keys(ticket: Ticket, from: string): Promise<Page<string>> {
  return read<Page<string>>(ticket, (reader) => reader?.keys(from) ?? EMPTY_PAGE, isLastPage);
}

export function entries(ticket: Ticket, from: string): Promise<Page<Entry>> {
  return read<Page<Entry>>(ticket, (reader) => reader?.entries(from) ?? EMPTY_PAGE, isLastPage);
}

export function set(ticket: Ticket, key: string, value: string | undefined): Promise<void> {
  if (value === undefined) return write(ticket, false, (writer) => writer.delete(key));
  return write(ticket, value.length > LARGE_BYTES, (writer) => writer.set(key, value));
}

export function setAll(ticket: Ticket, batch: readonly Entry[]): Promise<void> {
  return write(ticket, false, (writer) => writer.setAll(batch));
}

async function takeOver(access: Access): Promise<readonly Deno.AtomicCheck[]> {
  const { fence } = await access.lock();
  access.detach();
  return fence;
}

/** False if there is no shelf to remove. */
export function remove(ticket: Ticket): Promise<boolean> {
  return accessFor(ticket).inTurn(async (access) =>
    access.backend.remove(ticket, await takeOver(access))
  );
}

/** Makes `draft` an empty shelf, which `rename` can later put in the place of `original`. */
export function startReplacement(draft: Ticket, original: Ticket): Promise<void> {
  return accessFor(draft).inTurn(async (access) => {
    await access.backend.startReplacement(draft, original, await takeOver(access));
    await access.create();
  });
}

/** False if neither name is a shelf's. */
export async function rename(from: Ticket, to: Ticket): Promise<boolean> {
  const fence: Deno.AtomicCheck[] = [];
  for (const ticket of ticketId(from) < ticketId(to) ? [from, to] : [to, from]) {
    fence.push(...await accessFor(ticket).inTurn(takeOver));
  }
  return accessFor(from).inTurn((access) => access.backend.rename(from, to, fence));
}

/** Ends the use of a shelf or a session, and frees its lock. */
export const release = endAccess;

/** Closes this process's connection to the file at `path`, or to every file and server. */
export async function disconnect(path?: string): Promise<void> {
  await detachAll(path);
  await closeConnections(path);
  if (path === undefined) closeServerConnections();
}
