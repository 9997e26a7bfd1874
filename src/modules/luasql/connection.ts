/** LuaSQL's connection objects. */
import {
  argumentError,
  checkString,
  isTruthy,
  type LuaFunction,
  LuaTable,
  type Results,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import type { Database, Parameter, Parameters, Rows } from "../../storage/sql/mod.ts";
import { collections, noteLockHeld, stopWhenCollected } from "./collection.ts";
import { Cursor } from "./cursor.ts";
import { failure, type ObjectKind, PREFIX } from "./objects.ts";

/** How one driver's connections differ from another's. */
export interface Manner {
  readonly cursors: ObjectKind<Cursor>;
  /** What the message of a failed statement starts with. */
  readonly executeFailure: string;
  /** What `commit` and `rollback` give, before the message, when they fail. */
  readonly transactionFailure: undefined | false;
}

/** The cursors opened since the last moment at which Lua could have collected them. */
interface CursorTally {
  readonly era: number;
  open: number;
}

export class Connection {
  private tally: CursorTally = { era: 0, open: 0 };

  constructor(readonly database: Database) {}

  get closed(): boolean {
    return this.database.closed;
  }

  close(): Results {
    if (this.closed) return false;
    if (this.cursorTally().open > 0) return [false, `${PREFIX}there are open cursors`];
    this.database.close();
    return true;
  }

  openCursor(rows: Rows, self: Value): Cursor {
    const tally = this.cursorTally();
    tally.open++;
    return new Cursor(rows, self, () => tally.open--);
  }

  private cursorTally(): CursorTally {
    const era = this.database.requestsServed + collections().count;
    return era === this.tally.era ? this.tally : this.tally = { era, open: 0 };
  }
}

function toParameter(value: Value, position: number): Parameter {
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" && typeof value !== "function") return value;
  throw argumentError(position, `${PREFIX}cannot bind a ${typeName(value)} value`);
}

/** The values themselves, or one table keyed by position or name. */
function toParameters(values: Value[]): Parameters {
  const [table] = values;
  if (values.length !== 1 || !(table instanceof LuaTable)) {
    return values.map((value, i) => toParameter(value, i + 3));
  }
  const byKey = new Map<string | number, Parameter>();
  for (const [key, value] of table.entries()) {
    byKey.set(typeof key === "number" ? key : checkString(key, 3), toParameter(value, 3));
  }
  return byKey;
}

export function connectionMethods(
  kind: ObjectKind<Connection>,
  { cursors, executeFailure, transactionFailure }: Manner,
): Record<string, LuaFunction> {
  function execute(self: Value, sql: Value, ...values: Value[]): Results {
    const connection = kind.open(self);
    const { database } = connection;
    let result: Rows | number;
    try {
      result = database.execute(checkString(sql, 2), toParameters(values));
    } catch (thrown) {
      return failure(thrown, executeFailure);
    }
    if (database.inTransaction) noteLockHeld();
    if (typeof result === "number") return result;
    const cursor = cursors.create(connection.openCursor(result, self));
    if (result.streaming) stopWhenCollected(cursor, result);
    return cursor;
  }

  function transact(self: Value, action: (database: Database) => void): Results {
    const { database } = kind.open(self);
    try {
      action(database);
      return true;
    } catch (thrown) {
      return [transactionFailure, failure(thrown)[1]];
    }
  }

  return {
    close: (self) => kind.check(self, 1).close(),
    commit: (self) => transact(self, (database) => database.endTransaction("COMMIT")),
    rollback: (self) => transact(self, (database) => database.endTransaction("ROLLBACK")),
    setautocommit: (self, on) => transact(self, (database) => database.setAutocommit(isTruthy(on))),
    execute,
    escape(self, text) {
      try {
        return kind.open(self).database.escape(checkString(text, 2));
      } catch (thrown) {
        return failure(thrown, "cannot escape string. ");
      }
    },
    getlastautoid: (self) => kind.open(self).database.lastInsertId,
  };
}
