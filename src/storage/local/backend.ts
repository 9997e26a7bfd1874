/** Stores in local files: one Deno KV database each, in which the store's name is "". */
import { dirname } from "node:path";
import * as files from "../../system/files/mod.ts";
import { type Attachment, type Backend, digestOf, type Lock, type LockWait } from "../backend.ts";
import {
  DRAFT_SUFFIX,
  type FileKind,
  hasLog,
  kindOfFile,
  LOCK_SUFFIX,
  sniff,
} from "../database_files.ts";
import { StorageError } from "../errors.ts";
import { statIfPresent } from "../files.ts";
import { GdbmFile } from "../gdbm.ts";
import { createStore, findStore } from "../kv/catalog.ts";
import type { StoreRef } from "../store.ts";
import {
  connect,
  type Connection,
  currentConnection,
  disconnect,
  isConnectedTo,
  use,
} from "./connections.ts";
import { convertGdbm } from "./conversion.ts";
import { lockFile, withFoldersOf } from "./file_lock.ts";
import {
  checkWritable,
  copyKvFile,
  createEmptyFile,
  isKvFile,
  removeKvFile,
  removeLog,
  startDraft,
  syncToDisk,
} from "./kv_file.ts";

/** A shelf has the original module's mode. */
const FILE_MODES = { shelf: 0o660, sessions: 0o600 };

function kindAt(path: string): Exclude<FileKind, "other"> | undefined {
  const file = statIfPresent(path);
  if (file === undefined) return undefined;
  if (file.isDirectory) throw new StorageError("refused", "Is a directory");
  const kind = !file.isFile ? "other" : isConnectedTo(file) ? "sqlite" : sniff(path);
  if (kind !== "other") return kind;
  throw new StorageError("corrupt", "the file is corrupt, or is neither Deno KV nor GDBM");
}

/** An empty database was left by an interrupted creation, and counts as missing. */
async function findListing(connection: Connection, { kind }: StoreRef): Promise<void> {
  const { database } = connection.file;
  const find = async () => connection.listing = await findStore(database, kind, "");
  if (await find() || (await database.list([], 1)).length === 0) return;
  // Another process may have finished making it between the two looks.
  if (!await find()) throw new StorageError("refused", "it is some other Deno KV database");
}

function refuseWrite(path: string): never {
  checkWritable(path);
  throw new StorageError("refused", "it was read-only when it was opened");
}

async function openExisting(path: string): Promise<Connection | GdbmFile | undefined> {
  if (statIfPresent(dirname(path)) === undefined) return undefined;
  return await withFoldersOf([path], async () => {
    disconnect(path);
    const kind = kindAt(path);
    if (kind === "gdbm") return new GdbmFile(path);
    return kind === "sqlite" ? await connect(path) : undefined;
  });
}

async function attach(ref: StoreRef): Promise<Attachment | undefined> {
  const path = ref.name;
  const found = currentConnection(path) ?? await openExisting(path);
  if (found === undefined) return undefined;
  if (found instanceof GdbmFile) {
    return { legacy: found, [Symbol.dispose]: () => found[Symbol.dispose]() };
  }
  using _ = use(found);
  if (found.listing === undefined) await findListing(found, ref);
  return found.listing && {
    database: found.file.database,
    listing: found.listing,
    checkWritable: found.isCopy ? () => refuseWrite(path) : undefined,
    ...use(found),
  };
}

async function create({ name: path, kind }: StoreRef): Promise<void> {
  const isLegacy = await withFoldersOf([path], async () => {
    const found = kindAt(path);
    if (found === undefined) createEmptyFile(path, FILE_MODES[kind]);
    if (found === "gdbm") return true;
    const connection = await connect(path);
    if (connection.isCopy) refuseWrite(path);
    using _ = use(connection);
    await createStore(connection.file.database, kind, "");
    syncToDisk(dirname(path));
    return false;
  });
  if (isLegacy) await convertGdbm(path);
}

async function lock({ name: path, part }: StoreRef, wait: LockWait): Promise<Lock> {
  if (part === "") return await lockFile(path + LOCK_SUFFIX, wait);
  const folder = `${path}-locks`;
  const lockPart = () => lockFile(`${folder}/${digestOf(part)}`, wait);
  try {
    return await lockPart();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    files.mkdir(folder, { recursive: true, mode: 0o700 });
    return await lockPart();
  }
}

function isShelf(path: string): boolean {
  return kindOfFile(path) === "sqlite" && isKvFile(path);
}

function remove({ name: path }: StoreRef): Promise<boolean> {
  return withFoldersOf([path], () => {
    disconnect(path);
    if (!isShelf(path)) return false;
    removeKvFile(path);
    syncToDisk(dirname(path));
    return true;
  });
}

/**
 * A database and its log cannot be renamed in one step, and other processes would keep the old log.
 * So a shelf that they have open moves as a copy, which makes them connect anew.
 */
function rename({ name: from }: StoreRef, { name: to }: StoreRef): Promise<boolean> {
  return withFoldersOf([from, to], () => {
    disconnect(from);
    disconnect(to);
    const [movesShelf, replacesShelf] = [isShelf(from), isShelf(to)];
    if (!movesShelf && !replacesShelf) return false;
    if (from === to) return true;
    const isFile = statIfPresent(from)?.isFile;
    if (!isFile || statIfPresent(to)?.isDirectory) return false;
    const source = movesShelf && hasLog(from) ? to + DRAFT_SUFFIX : from;
    if (source !== from) copyKvFile(from, source);
    if (hasLog(to)) {
      // Nothing is removed until the file is known to be able to get there.
      files.rename(source, to + DRAFT_SUFFIX);
      removeLog(to);
      files.rename(to + DRAFT_SUFFIX, to);
    } else files.rename(source, to);
    syncToDisk(dirname(to));
    if (source !== from) removeKvFile(from);
    return true;
  });
}

function startReplacement({ name: draft }: StoreRef, { name: original }: StoreRef): Promise<void> {
  return withFoldersOf([draft], () => {
    disconnect(draft);
    if (statIfPresent(original) === undefined) removeKvFile(draft);
    else startDraft(draft, original);
  });
}

export const localBackend: Backend = { lock, attach, create, remove, rename, startReplacement };
