/**
 * This process's connections to local stores. One stays open between requests, and is closed when
 * it has been idle for a while: the last to close folds SQLite's log into the file.
 */
import { dirname } from "node:path";
import * as files from "../../system/files/mod.ts";
import { hasLog } from "../database_files.ts";
import { statIfPresent } from "../files.ts";
import type { Listing } from "../kv/catalog.ts";
import { withFoldersOf } from "./file_lock.ts";
import { checkFileWritable, checkWritable, type KvFile, openKvFile } from "./kv_file.ts";

const IDLE_MS = 3000;
const MAX_IDLE_CONNECTIONS = 32;

export interface Connection {
  readonly file: KvFile;
  readonly path: string;
  readonly inode: number | null;
  /** Whether `file` is a private copy. */
  readonly isCopy: boolean;
  readonly identity: string;
  listing: Listing | undefined;
  users: number;
  lastUsed: number;
}

const connections = new Map<string, Connection>();
let sweeper: ReturnType<typeof setInterval> | undefined;

/** It changes when the file or its log is replaced, and for a copy with any change. */
function identify(path: string, isCopy: boolean): string {
  const file = statIfPresent(path);
  const inodes = `${file?.ino} ${statIfPresent(`${path}-wal`)?.ino}`;
  if (!isCopy) return inodes;
  return `${inodes} ${file?.ctime?.getTime()} ${statIfPresent(dirname(path))?.ctime?.getTime()}`;
}

/** The connection to the file that is now at `path`, if there is one. */
export function currentConnection(path: string): Connection | undefined {
  const connection = connections.get(path);
  if (connection === undefined) return undefined;
  return connection.identity === identify(path, connection.isCopy) ? connection : undefined;
}

export function isConnectedTo({ ino }: Deno.FileInfo): boolean {
  return connections.values().some(({ inode, isCopy }) => inode === ino && !isCopy);
}

function isAllowed(check: (path: string) => void, path: string): boolean {
  try {
    check(path);
    return true;
  } catch (error) {
    return !/Permission denied|not permitted|Read-only file system/.test((error as Error).message);
  }
}

/** Nothing if the database is at rest and may not be written. */
async function openInPlace(path: string): Promise<KvFile | undefined> {
  if (hasLog(path)) return await openKvFile(path);
  if (!isAllowed(checkFileWritable, path)) return undefined;
  try {
    return await openKvFile(path);
  } catch (error) {
    if (isAllowed(checkWritable, path)) throw error;
    return undefined;
  }
}

/** SQLite cannot even read a database at rest without making files beside it. */
async function openCopy(path: string): Promise<KvFile> {
  using cleanup = new DisposableStack();
  const folder = Deno.makeTempDirSync({ prefix: "moongate-shelf-" });
  cleanup.defer(() => Deno.removeSync(folder, { recursive: true }));
  files.withName(path, (name) => Deno.copyFileSync(name, `${folder}/copy`));
  files.chmod(`${folder}/copy`, 0o600);
  const { database } = cleanup.use(await openKvFile(`${folder}/copy`));
  const kept = cleanup.move();
  return { database, [Symbol.dispose]: () => kept.dispose() };
}

/** The folder's lock must be held. */
export async function connect(path: string): Promise<Connection> {
  disconnect(path);
  const inPlace = await openInPlace(path);
  const isCopy = inPlace === undefined;
  const file = inPlace ?? await openCopy(path);
  const connection = {
    file,
    path,
    inode: files.stat(path).ino,
    isCopy,
    identity: identify(path, isCopy),
    listing: undefined,
    users: 0,
    lastUsed: performance.now(),
  };
  connections.set(path, connection);
  sweeper ??= setInterval(closeIdle, IDLE_MS / 3);
  if (connections.size > MAX_IDLE_CONNECTIONS) closeIdle();
  return connection;
}

/** Keeps the connection open until the result is disposed of. */
export function use(connection: Connection): Disposable {
  connection.users++;
  return {
    [Symbol.dispose](): void {
      connection.lastUsed = performance.now();
      if (--connection.users === 0 && connections.get(connection.path) !== connection) {
        connection.file[Symbol.dispose]();
      }
    },
  };
}

/** The folder's lock must be held. A connection in use closes with its last user. */
export function disconnect(path: string): void {
  const connection = connections.get(path);
  connections.delete(path);
  if (connection?.users === 0) connection.file[Symbol.dispose]();
}

/** Takes the folder's lock, unless the folder is gone. */
async function closeIfUnused(connection: Connection): Promise<void> {
  const close = () => {
    const isKept = connections.get(connection.path) === connection;
    if (isKept && connection.users === 0) disconnect(connection.path);
  };
  await withFoldersOf([connection.path], close).catch(close);
}

function closeIdle(): void {
  const idle = [...connections.values()].filter(({ users }) => users === 0)
    .sort((a, b) => b.lastUsed - a.lastUsed);
  idle.forEach((connection, rank) => {
    const isStale = performance.now() - connection.lastUsed > IDLE_MS;
    if (isStale || rank >= MAX_IDLE_CONNECTIONS) closeIfUnused(connection);
  });
}

/** Closes the unused connection to `path`, or all of them. */
export async function closeConnections(path?: string): Promise<void> {
  for (const connection of [...connections.values()]) {
    if (path === undefined || path === connection.path) await closeIfUnused(connection);
  }
}
