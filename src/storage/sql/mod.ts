/**
 * The SQL layer: SQLite, PostgreSQL and MySQL behind one blocking interface. All text, in SQL,
 * values and error messages, is one byte a character and passes through unchanged.
 * @module
 */
import { resolve } from "node:path";
import { Database, type Lifetime } from "./database.ts";
import { SqliteLink, type SqliteTarget } from "./sqlite/link.ts";
import { fromUnicode } from "./text.ts";

export type { Database, Lifetime };
export * from "./link.ts";

export type Target = SqliteTarget;

const NOT_A_PATH = /^$|^:memory:$|^file:|^\//;

/** Connects, or throws a `DatabaseError`. */
export function openDatabase(target: Target, lifetime: Lifetime): Database {
  // The working folder may have changed by the time the file is opened again.
  const path = NOT_A_PATH.test(target.path)
    ? target.path
    : resolve(fromUnicode(Deno.cwd()), target.path);
  return new Database(() => new SqliteLink({ ...target, path }), lifetime);
}
