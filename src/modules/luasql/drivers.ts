/** LuaSQL's drivers: their environments, and what sets each apart. */
import {
  checkString,
  currentState,
  type LuaFunction,
  type Results,
  type Value,
} from "../../lua/mod.ts";
import { type Database, openDatabase, type Target } from "../../storage/sql/mod.ts";
import { currentHost } from "../host.ts";
import { closeWhenCollected } from "./abandoned.ts";
import { Connection, connectionMethods, type Manner } from "./connection.ts";
import { cursorMethods } from "./cursor.ts";
import { failure, ObjectKind } from "./objects.ts";

/** Connects for the running state. No transaction outlives a request, and nothing the state. */
export function connectState(target: Target): Database {
  const state = currentState();
  return openDatabase(target, {
    onRequestEnd: (release) => currentHost().onRequestEnd(release),
    onClose: (release) => state.onClose(release),
  });
}

interface Driver extends Manner {
  readonly product: string;
  readonly connectFailure: string;
  /** Reads the arguments of `env:connect`. */
  target(...values: Value[]): Target;
}

/** The function that makes a driver's environments. */
function environmentMaker(driver: Driver): LuaFunction {
  const connections = new ObjectKind<Connection>(
    driver.product,
    "connection",
    (kind) => connectionMethods(kind, driver),
  );
  const environments = new ObjectKind<{ closed: boolean }>(
    driver.product,
    "environment",
    (kind) => ({
      close(self) {
        const environment = kind.check(self, 1);
        const wasOpen = !environment.closed;
        environment.closed = true;
        return wasOpen;
      },
      connect(self, ...values): Results {
        kind.open(self);
        try {
          const database = connectState(driver.target(...values));
          const connection = connections.create(new Connection(database));
          closeWhenCollected(connection, database);
          return connection;
        } catch (thrown) {
          return failure(thrown, driver.connectFailure);
        }
      },
    }),
  );
  return () => environments.create({ closed: false });
}

export const sqlite3: LuaFunction = environmentMaker({
  product: "SQLite3",
  cursors: new ObjectKind("SQLite3", "cursor", cursorMethods),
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
});
