/** LuaDBI's connections. They start with autocommit off. */
import {
  addressOf,
  checkString,
  isTruthy,
  type LuaFunction,
  type Results,
  runtimeError,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { type Database, DatabaseError, type Target } from "../../storage/sql/mod.ts";
import { connect } from "../luasql/connect.ts";
import { valueOfField } from "../luasql/values.ts";
import { closeWhenCollected } from "../shared/abandoned.ts";
import { orFailure, type Product, Statement, statementKind } from "./statement.ts";

const UNAVAILABLE = "Database not available";

function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch (thrown) {
    if (thrown instanceof DatabaseError) return false;
    throw thrown;
  }
}

function connectionKind(product: Product): UserdataKind<Database> {
  const statements = statementKind(product);
  const kind: UserdataKind<Database> = new UserdataKind(`DBD.${product}.Connection`, () => {
    const open = (self: Value): Database => {
      const database = kind.check(self, 1);
      if (database.closed) throw runtimeError(UNAVAILABLE);
      return database;
    };
    const ending = (how: "COMMIT" | "ROLLBACK"): LuaFunction => (self) => {
      const database = kind.check(self, 1);
      // SQLite's driver begins a transaction only when a statement runs.
      const isIdle = product === "SQLite3" && !database.inTransaction;
      return !isIdle && succeeds(() => database.endTransaction(how));
    };
    return {
      autocommit: (self, on) => succeeds(() => kind.check(self, 1).setAutocommit(isTruthy(on))),
      close(self) {
        const database = kind.check(self, 1);
        return !database.closed && succeeds(() => database.close());
      },
      commit: ending("COMMIT"),
      rollback: ending("ROLLBACK"),
      last_id(self) {
        if (product !== "PostgreSQL") return valueOfField(open(self).lastInsertId);
        throw runtimeError(`Method ${kind.name}.last_id is not implemented`);
      },
      ping: (self) => kind.check(self, 1).ping(),
      prepare(self, sql): Results {
        const database = kind.check(self, 1);
        if (database.closed) return [undefined, UNAVAILABLE];
        return orFailure(
          undefined,
          "Error preparing statement handle",
          () => statements.create(new Statement(product, self, database, checkString(sql, 2))),
        );
      },
      quote: (self, text) => open(self).escape(checkString(text, 2)),
      __tostring: (self) => `${kind.name}: ${addressOf(self as Userdata)}`,
    };
  });
  return kind;
}

/** The function that connects with one driver. */
export function connector(product: Product, targetOf: (...args: Value[]) => Target): LuaFunction {
  const kind = connectionKind(product);
  return (...args) =>
    orFailure(undefined, "Failed to connect to database", () => {
      const database = connect(targetOf(...args));
      database.setAutocommit(false);
      const connection = kind.create(database);
      closeWhenCollected(connection, database);
      return connection;
    });
}
