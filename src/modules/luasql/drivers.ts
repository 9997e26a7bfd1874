/** What sets each of LuaSQL's drivers apart. */
import { checkString, optInteger, optString, type Results, type Value } from "../../lua/mod.ts";
import type { Database, Rows, ServerTarget } from "../../storage/sql/mod.ts";
import { cursorMethods, mysqlCursorMethods, type Reading, storedCursorMethods } from "./cursor.ts";
import type { Driver } from "./environment.ts";
import { failure, ObjectKind } from "./objects.ts";
import { valueOfField } from "./values.ts";

const AS_GIVEN: Reading = { valueOf: valueOfField, typeOf: ({ type }) => type };

function login([database, user, password, host, port]: Value[]): Omit<ServerTarget, "driver"> {
  return {
    database: checkString(database, 2),
    user: optString(user, 3),
    password: optString(password, 4),
    host: optString(host, 5),
    port: optString(port, 6),
  };
}

/** `lastval()` fails if no sequence has been used, so a savepoint protects the open transaction. */
function lastSequenceValue(database: Database): Results {
  const guarded = database.inTransaction;
  try {
    if (guarded) database.execute("SAVEPOINT moongate");
    try {
      const digits = (database.execute("SELECT lastval()") as Rows).next()![0];
      return valueOfField(BigInt(digits!));
    } finally {
      if (guarded) database.execute("ROLLBACK TO moongate; RELEASE moongate");
    }
  } catch (thrown) {
    return failure(thrown);
  }
}

export const SQLITE3: Driver = {
  product: "SQLite3",
  cursors: new ObjectKind("SQLite3", "cursor", cursorMethods),
  reading: AS_GIVEN,
  connectFailure: "",
  executeFailure: "",
  transactionFailure: undefined,
  // Portable programs pass a user and a password here, which mean nothing to SQLite.
  target: (path, lockTimeout, readOnly) => ({
    driver: "sqlite3",
    path: checkString(path, 2),
    lockTimeout: typeof lockTimeout === "number" ? Math.trunc(lockTimeout) || 0 : undefined,
    readOnly: readOnly === true,
  }),
};

export const POSTGRES: Driver = {
  product: "PostgreSQL",
  cursors: new ObjectKind("PostgreSQL", "cursor", storedCursorMethods),
  reading: AS_GIVEN,
  connectFailure: "error connecting to database. PostgreSQL: ",
  executeFailure: "error executing statement. PostgreSQL: ",
  transactionFailure: false,
  target: (...values) => ({ driver: "postgres", ...login(values) }),
  extensions: (kind) => ({ getlastautoid: (self) => lastSequenceValue(kind.open(self).database) }),
};

export const MYSQL: Driver = {
  product: "MySQL",
  cursors: new ObjectKind("MySQL", "cursor", mysqlCursorMethods),
  reading: AS_GIVEN,
  connectFailure: "error connecting to database. MySQL: ",
  executeFailure: "error executing query. MySQL: ",
  transactionFailure: false,
  target: (...values) => ({
    driver: "mysql",
    ...login(values),
    socket: optString(values[5], 7),
    flags: optInteger(values[6], 8),
    authority: optString(values[7], 9),
  }),
  extensions: (kind) => ({ ping: (self) => kind.check(self, 1).database.ping() }),
};
