/** Opens a SQLite file with the settings of Debian's build, which programs were written for. */
import type { DatabaseSync, DatabaseSyncOptions } from "node:sqlite";
import { decodePath, decodeUtf8, encodeUtf8, isUtf8 } from "../../../system/bytes.ts";
import { absolute, tryStat } from "../../../system/files/mod.ts";
import { explainFileRefusal } from "../../../system/sandbox/refusals.ts";
import { kindOfFile } from "../../database_files.ts";
import { DatabaseError } from "../link.ts";
import { SQLITE_CODES, toDatabaseError } from "./errors.ts";
import { percentEncodeInLowerCase } from "../../../web/url.ts";

export interface SqliteTarget {
  readonly driver: "sqlite3";
  /** A path, a `file:` URI, `:memory:`, or "" for a temporary file. */
  readonly path: string;
  /** How long to wait for another connection's lock, in milliseconds. */
  readonly lockTimeout?: number;
  readonly readOnly?: boolean;
  readonly mustExist?: boolean;
  /** Whether every failure must have its exact result code, which makes plain inserts slower. */
  readonly needsCodes?: boolean;
}

const DEFAULT_LOCK_TIMEOUT_MS = 5000;

const EPHEMERAL = /^$|^(?:file:)?:memory:|^file:(?:\?|$)|^file:.*\bmode=memory/;
const SQLITE2_MAGIC = "** This file contains an SQLite 2";
export const SQLITE2_REMEDY =
  "convert it with `sqlite old.db .dump | sqlite3 new.db`, and use luasql.sqlite3";

export function isEphemeral(path: string): boolean {
  return EPHEMERAL.test(path);
}

/** A path as part of a `file:` URI. */
function uriPath(path: string): string {
  return percentEncodeInLowerCase(path, /[%?#]/g);
}

/** The same target, by a path that does not depend on the working folder. */
export function anchored(target: SqliteTarget): SqliteTarget {
  const { path } = target;
  if (isEphemeral(path) || /^(?:file:)?\//.test(path)) return target;
  const folder = encodeUtf8(absolute(""));
  const full = path.startsWith("file:")
    ? path.replace(":", () => `:${uriPath(folder)}`)
    : folder + path;
  return { ...target, path: full };
}

/** `node:sqlite` takes only Unicode names, but a URI can spell any byte. */
function nameFor({ path, mustExist, readOnly }: SqliteTarget): string {
  const limitsMode = mustExist && !readOnly && !isEphemeral(path);
  if (isUtf8(path) && !limitsMode) return decodeUtf8(path);
  const uri = percentEncodeInLowerCase(
    path.startsWith("file:") ? path : `file://${uriPath(path)}`,
    /[\x80-\xff]/g,
  );
  return limitsMode ? `${uri}${uri.includes("?") ? "&" : "?"}mode=rw` : uri;
}

export function openFile(target: SqliteTarget): DatabaseSync {
  const { lockTimeout = DEFAULT_LOCK_TIMEOUT_MS, readOnly = false } = target;
  const name = nameFor(target);
  let database: DatabaseSync;
  try {
    database = new (process.getBuiltinModule("node:sqlite").DatabaseSync)(name, {
      defensive: false,
      enableDoubleQuotedStringLiterals: true,
      enableForeignKeyConstraints: false,
      readOnly,
      timeout: Math.min(Math.max(lockTimeout, 0), 2 ** 31 - 1),
    } as DatabaseSyncOptions);
  } catch (thrown) {
    const { message, code } = toDatabaseError(thrown);
    const asGiven = message.replace(encodeUtf8(name), () => target.path);
    throw explainRefusal(new DatabaseError(asGiven, code), target);
  }
  database.exec("PRAGMA secure_delete = ON");
  return database;
}

/** Only for a file that SQLite has rejected: closing it drops this process's locks on it. */
function isSqlite2(path: string): boolean {
  if (!path.isWellFormed() || !tryStat(path) || kindOfFile(path) !== "other") return false;
  using file = Deno.openSync(path);
  const head = new Uint8Array(SQLITE2_MAGIC.length);
  file.readSync(head);
  return String.fromCharCode(...head) === SQLITE2_MAGIC;
}

/** Adds the remedy to a failure that is due to the file, or logs it if it is the sandbox's. */
export function explainRefusal(error: DatabaseError, target: SqliteTarget): DatabaseError {
  const { code, message } = error;
  if (!target.path.startsWith("/")) return error;
  const path = decodePath(target.path);
  if (code === SQLITE_CODES.CANTOPEN || (code === SQLITE_CODES.READONLY && !target.readOnly)) {
    explainFileRefusal(path, target.readOnly ? "read" : "write");
  }
  if (code !== SQLITE_CODES.NOTADB || !isSqlite2(path)) return error;
  return new DatabaseError(`${message}: it is in SQLite 2's format, so ${SQLITE2_REMEDY}`, code);
}
