/**
 * The SQL layer: SQLite, PostgreSQL and MySQL behind one blocking interface. All text, in SQL,
 * values and error messages, is one byte a character and passes through unchanged.
 * @module
 */
import { resolve } from "node:path";
import { Database, type Lifetime } from "./database.ts";
import type { ServerTarget } from "./server/client.ts";
import { ServerLink } from "./server/link.ts";
import { SqliteLink, type SqliteTarget } from "./sqlite/link.ts";
import { encodeUtf8 } from "../../system/bytes.ts";

export type { Database, ServerTarget };
export * from "./link.ts";

export type Target = SqliteTarget | ServerTarget;

interface Owner extends Lifetime {
  /** How long a server may take over one statement. */
  readonly timeoutMs: number;
}

const NEEDS_NO_FOLDER = /^$|^:memory:$|^file:|^\//;

/** Connects, or throws a `DatabaseError`. */
export function openDatabase(target: Target, owner: Owner): Database {
  if (target.driver !== "sqlite3") {
    return new Database(() => new ServerLink(target, owner.timeoutMs), owner);
  }
  // The working folder may have changed by the time the file is opened again.
  const path = NEEDS_NO_FOLDER.test(target.path)
    ? target.path
    : resolve(encodeUtf8(Deno.cwd()), target.path);
  return new Database(() => new SqliteLink({ ...target, path }), owner);
}
