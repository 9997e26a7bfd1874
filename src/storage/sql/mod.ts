/**
 * The SQL layer: SQLite, PostgreSQL, MySQL and ODBC behind one blocking interface. All text, in
 * SQL, values and error messages, is one byte a character and passes through unchanged.
 * @module
 */
import { Database, type Owner } from "./database.ts";
import { DatabaseError } from "./link.ts";
import { OdbcLink } from "./odbc/link.ts";
import type { ServerTarget } from "./server/client.ts";
import { ServerLink } from "./server/link.ts";
import { SqliteLink } from "./sqlite/link.ts";
import { anchored, type SqliteTarget } from "./sqlite/open.ts";

export type { Database, Owner, ServerTarget, SqliteTarget };
export * from "./link.ts";
export { odbc as loadOdbc } from "./odbc/library.ts";
export { SQLITE2_REMEDY } from "./sqlite/open.ts";
export { SQLITE_CODES } from "./sqlite/errors.ts";
export type { Aggregate } from "./sqlite/functions.ts";
export { isComplete, splitStatement } from "./sqlite/tokens.ts";

export type Target = SqliteTarget | ServerTarget;
export type SqliteDatabase = Database<SqliteLink>;

/** C would stop reading at a NUL, and so reach another file or account than the one named. */
function refuseNul(target: Target): void {
  for (const [name, value] of Object.entries(target)) {
    if (typeof value === "string" && value.includes("\0")) {
      throw new DatabaseError(`the ${name} cannot hold a NUL byte`);
    }
  }
}

export function openSqlite(target: SqliteTarget, owner: Owner): SqliteDatabase {
  refuseNul(target);
  // The working folder may have changed by the time the file is opened again.
  const fixed = anchored(target);
  return new Database(() => new SqliteLink(fixed), owner);
}

/** Connects, or throws a `DatabaseError`. */
export function openDatabase(target: Target, owner: Owner): Database {
  if (target.driver === "sqlite3") return openSqlite(target, owner);
  refuseNul(target);
  const Kind = target.driver === "odbc" ? OdbcLink : ServerLink;
  return new Database(() => new Kind(target, owner), owner);
}
