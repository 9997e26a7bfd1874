/** An open database of lsqlite3, which like C remembers its last error and its open statements. */
import {
  type Database,
  DatabaseError,
  ParameterError,
  type Rows,
  SQLITE_CODES,
  type SqliteDatabase,
} from "../../storage/sql/mod.ts";

export class Connection {
  code: number = SQLITE_CODES.OK;
  message = "not an error";
  /** The results that statements are still reading. */
  readonly results = new Set<Rows>();

  constructor(readonly database: SqliteDatabase, readonly path: string) {}

  /** What `action` gives, or nothing after a failure, which is then the last error. */
  attempt<T>(action: (database: Database) => T): T | undefined {
    try {
      const result = action(this.database);
      this.note(SQLITE_CODES.OK, "not an error");
      return result;
    } catch (thrown) {
      if (thrown instanceof ParameterError) this.note(SQLITE_CODES.RANGE, thrown.message);
      else if (thrown instanceof DatabaseError) {
        this.note(thrown.code ?? SQLITE_CODES.ERROR, thrown.message);
      } else throw thrown;
      return undefined;
    }
  }

  note(code: number, message: string): number {
    this.message = message;
    return this.code = code;
  }

  /** The number that an SQL function such as `changes()` gives. */
  ask(expression: string): bigint {
    const rows = this.database.execute(`SELECT ${expression}`) as Rows;
    return rows.next()![0] as bigint;
  }
}
