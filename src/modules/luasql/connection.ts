/** LuaSQL's connection objects. */
import {
  argumentError,
  checkString,
  float,
  isTruthy,
  type LuaFunction,
  LuaTable,
  type Results,
  typeName,
  type Value,
} from "../../lua/mod.ts";
import type { Database, Parameter, Parameters, Rows } from "../../storage/sql/mod.ts";
import { collections, noteLockHeld, stopWhenCollected } from "./collection.ts";
import { Cursor, type Reading } from "./cursor.ts";
import { failure, type ObjectKind, PREFIX } from "./objects.ts";
import { parameterOf, valueOfField } from "./values.ts";

/** How one driver's connections differ from another's. */
export interface DriverTraits {
  readonly cursors: ObjectKind<Cursor>;
  readonly reading: Reading;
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

  openCursor(rows: Rows, self: Value, reading: Reading): Cursor {
    const tally = this.cursorTally();
    tally.open++;
    return new Cursor(rows, self, reading, () => tally.open--);
  }

  private cursorTally(): CursorTally {
    const era = this.database.requestsServed + collections().count;
    return era === this.tally.era ? this.tally : this.tally = { era, open: 0 };
  }
}

function toParameter(value: Value, position: number): Parameter {
  const parameter = parameterOf(value);
  if (parameter !== null) return parameter;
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

/** `self` is `connection` as Lua sees it. */
export function execute(
  self: Value,
  connection: Connection,
  traits: DriverTraits,
  sql: string,
  values: Value[],
): Results {
  const { database } = connection;
  let result: Rows | number;
  try {
    result = database.execute(sql, toParameters(values));
  } catch (thrown) {
    return failure(thrown, traits.executeFailure);
  }
  if (database.inTransaction) noteLockHeld();
  // LuaSQL gives a count as a float.
  if (typeof result === "number") return float(result);
  const cursor = traits.cursors.create(connection.openCursor(result, self, traits.reading));
  if (result.streaming) stopWhenCollected(cursor, result);
  return cursor;
}

export function connectionMethods(
  kind: ObjectKind<Connection>,
  traits: DriverTraits,
): Record<string, LuaFunction> {
  function transact(self: Value, action: (database: Database) => void): Results {
    const { database } = kind.open(self);
    try {
      action(database);
      return true;
    } catch (thrown) {
      return [traits.transactionFailure, failure(thrown)[1]];
    }
  }

  return {
    close: (self) => kind.check(self, 1).close(),
    commit: (self) => transact(self, (database) => database.endTransaction("COMMIT")),
    rollback: (self) => transact(self, (database) => database.endTransaction("ROLLBACK")),
    setautocommit: (self, on) => transact(self, (database) => database.setAutocommit(isTruthy(on))),
    execute: (self, sql, ...values) =>
      execute(self, kind.open(self), traits, checkString(sql, 2), values),
    escape(self, text) {
      try {
        return kind.open(self).database.escape(checkString(text, 2));
      } catch (thrown) {
        return failure(thrown, "cannot escape string. ");
      }
    },
    getlastautoid: (self) => {
      const id = kind.open(self).database.lastInsertId;
      // LuaSQL gives a float in every version of Lua. We do too, unless the id would lose digits.
      return valueOfField(Number.isSafeInteger(Number(id)) ? Number(id) : id);
    },
  };
}
