/** Shelves, as a service of the helper thread. */
import { type Access, accessFor, detachAll, endAccess } from "./access.ts";
import { missing, type StorageError } from "./errors.ts";
import type { EntryWriter } from "./kv/entry_writer.ts";
import { closeConnections } from "./local/connections.ts";
import { closeServerConnections } from "./remote/connection.ts";
import {
  type Bytes,
  type Entry,
  lockId,
  type Page,
  type Reader,
  sizeOf,
  type StoreRef,
} from "./store.ts";

const EMPTY_PAGE = { items: [], next: undefined };
/** Before writing a value this large, we delete the chunks that failed writes have left. */
const LARGE_BYTES = 32 << 10;

/** The shelves that this process has cleared of abandoned chunks. */
const reclaimed = new Set<string>();

/** A read that finds nothing, or fails, is made again if the shelf was replaced meanwhile. */
function read<T>(
  ref: StoreRef,
  body: (reader: Reader | undefined) => T | Promise<T>,
  isEnd: (result: T) => boolean,
): Promise<T> {
  return accessFor(ref).inTurn(async (access) => {
    if (ref.locks) await access.lock();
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
  ref: StoreRef,
  isLarge: boolean,
  body: (writer: EntryWriter) => Promise<void>,
): Promise<void> {
  return accessFor(ref).inTurn(async (access) => {
    const writer = await access.writer();
    if (isLarge || !reclaimed.has(ref.name)) await writer.reclaim();
    reclaimed.add(ref.name);
    try {
      await body(writer);
    } catch (error) {
      reclaimed.delete(ref.name);
      // If this fails too, the next write tries again.
      if (isLarge) await writer.reclaim().catch(() => {});
      throw error;
    }
  });
}

/** Checks that the shelf can be used. It takes the lock only to convert a GDBM file. */
export function open(ref: StoreRef, creates: boolean): Promise<void> {
  return accessFor(ref).inTurn(async (access) => {
    access.refresh();
    if (creates) await access.create();
    else if (await access.reader() === undefined) throw missing();
  });
}

export function get(ref: StoreRef, key: string): Promise<Bytes | undefined> {
  return read(ref, (reader) => reader?.get(key), (value) => value === undefined);
}

export function keys(ref: StoreRef, from: string): Promise<Page<string>> {
  return read<Page<string>>(ref, (reader) => reader?.keys(from) ?? EMPTY_PAGE, isLastPage);
}

export function entries(ref: StoreRef, from: string): Promise<Page<Entry>> {
  return read<Page<Entry>>(ref, (reader) => reader?.entries(from) ?? EMPTY_PAGE, isLastPage);
}

export function set(ref: StoreRef, key: string, value: Bytes | undefined): Promise<void> {
  if (value === undefined) return write(ref, false, (writer) => writer.delete(key));
  return write(ref, sizeOf(value) > LARGE_BYTES, (writer) => writer.set(key, value));
}

export function setAll(ref: StoreRef, batch: readonly Entry[]): Promise<void> {
  return write(ref, false, (writer) => writer.setAll(batch));
}

async function lockAndDetach(access: Access): Promise<readonly Deno.AtomicCheck[]> {
  const { lockChecks } = await access.lock();
  access.detach();
  return lockChecks;
}

/** False if there is no shelf to remove. */
export function remove(ref: StoreRef): Promise<boolean> {
  return accessFor(ref).inTurn(async (access) =>
    access.backend.remove(ref, await lockAndDetach(access))
  );
}

/** Makes `draft` an empty shelf, which `rename` can later put in the place of `original`. */
export function startReplacement(draft: StoreRef, original: StoreRef): Promise<void> {
  return accessFor(draft).inTurn(async (access) => {
    await access.backend.startReplacement(draft, original, await lockAndDetach(access));
    await access.create();
  });
}

/** False if neither name is a shelf's. */
export async function rename(from: StoreRef, to: StoreRef): Promise<boolean> {
  const lockChecks: Deno.AtomicCheck[] = [];
  for (const ref of lockId(from) < lockId(to) ? [from, to] : [to, from]) {
    lockChecks.push(...await accessFor(ref).inTurn(lockAndDetach));
  }
  return accessFor(from).inTurn((access) => access.backend.rename(from, to, lockChecks));
}

/** Ends the use of a shelf or a session, and frees its lock. */
export const release = endAccess;

/** Closes this process's connection to the file at `path`, or to every file and server. */
export async function disconnect(path?: string): Promise<void> {
  await detachAll(path);
  await closeConnections(path);
  if (path === undefined) closeServerConnections();
}
