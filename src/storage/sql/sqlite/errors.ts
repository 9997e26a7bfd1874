/** SQLite's result codes, and the errors of `node:sqlite` as those of this layer. */
import { messageBytes } from "../../../system/errors.ts";
import { DatabaseError } from "../link.ts";

export const SQLITE_CODES = {
  OK: 0,
  ERROR: 1,
  INTERNAL: 2,
  PERM: 3,
  ABORT: 4,
  BUSY: 5,
  LOCKED: 6,
  NOMEM: 7,
  READONLY: 8,
  INTERRUPT: 9,
  IOERR: 10,
  CORRUPT: 11,
  NOTFOUND: 12,
  FULL: 13,
  CANTOPEN: 14,
  PROTOCOL: 15,
  EMPTY: 16,
  SCHEMA: 17,
  TOOBIG: 18,
  CONSTRAINT: 19,
  MISMATCH: 20,
  MISUSE: 21,
  NOLFS: 22,
  FORMAT: 24,
  RANGE: 25,
  NOTADB: 26,
  ROW: 100,
  DONE: 101,
} as const;

/** `node:sqlite` gives no code when it opens a file or reads a row, so there the message tells. */
const CODES_BY_MESSAGE: readonly (readonly [string, number])[] = [
  ["database is locked", SQLITE_CODES.BUSY],
  ["database table is locked", SQLITE_CODES.LOCKED],
  ["out of memory", SQLITE_CODES.NOMEM],
  ["attempt to write a readonly", SQLITE_CODES.READONLY],
  ["disk I/O error", SQLITE_CODES.IOERR],
  ["database disk image is malformed", SQLITE_CODES.CORRUPT],
  ["database or disk is full", SQLITE_CODES.FULL],
  ["unable to open database", SQLITE_CODES.CANTOPEN],
  ["string or blob too big", SQLITE_CODES.TOOBIG],
  ["datatype mismatch", SQLITE_CODES.MISMATCH],
  ["file is not a database", SQLITE_CODES.NOTADB],
];

export function isSqliteError(thrown: unknown): boolean {
  return (thrown as { code?: string })?.code === "ERR_SQLITE_ERROR";
}

export function toDatabaseError(thrown: unknown): DatabaseError {
  const message = messageBytes(thrown);
  const { errcode = SQLITE_CODES.MISUSE } = thrown as { errcode?: number };
  // The higher bits of an extended code only refine it.
  if (errcode !== SQLITE_CODES.MISUSE) return new DatabaseError(message, errcode & 0xff);
  const known = CODES_BY_MESSAGE.find(([start]) => message.startsWith(start));
  return new DatabaseError(message, known?.[1] ?? SQLITE_CODES.ERROR);
}
