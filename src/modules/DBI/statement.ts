/** LuaDBI's statements. */
import {
  addressOf,
  isTruthy,
  listOf,
  LuaTable,
  type Results,
  runtimeError,
  typeName,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import {
  type Column,
  type Database,
  DatabaseError,
  type Parameter,
  ParameterError,
  type Rows,
  StoredRows,
} from "../../storage/sql/mod.ts";
import { noteLockHeld } from "../luasql/collection.ts";
import { parameterOf, typedValue } from "../luasql/values.ts";

export type Product = "PostgreSQL" | "SQLite3" | "MySQL";

/** A marker, or quoted text, in which a question mark is none. */
const MARKER = /'[^']*'|"[^"]*"|\?/g;

/** What `action` gives, or `failed` and the database's reason. */
export function orFailure(
  failed: undefined | false,
  context: string,
  action: () => Results,
): Results {
  try {
    return action();
  } catch (thrown) {
    if (!(thrown instanceof DatabaseError || thrown instanceof ParameterError)) throw thrown;
    return [failed, `${context}: ${thrown.message}`];
  }
}

export class Statement {
  isClosed = false;
  affected = 0;
  rows: Rows | undefined = undefined;
  columns: readonly Column[];
  private readonly sql: string;
  private readonly parameterCount: number;

  /** Holding `owner` keeps the connection from being collected before its statement. */
  constructor(
    private readonly product: Product,
    readonly owner: Value,
    private readonly database: Database,
    source: string,
  ) {
    let count = 0;
    this.sql = product !== "PostgreSQL"
      ? source
      : source.replace(MARKER, (found) => found === "?" ? `$${++count}` : found);
    const { columns, parameters } = database.describe(this.sql);
    this.columns = columns;
    this.parameterCount = parameters.length;
  }

  execute(values: Value[]): Results {
    if (this.isClosed) return [false, "Execute called on a closed or invalid statement"];
    if (this.database.closed) throw runtimeError("Statement unavailable: database closed");
    if (this.product === "SQLite3" && values.length !== this.parameterCount) {
      return [
        false,
        `Statement expected ${this.parameterCount} parameters but received ${values.length}`,
      ];
    }
    const parameters = values.map(parameterOf);
    if (parameters.includes(null)) {
      const type = typeName(values[parameters.indexOf(null)]);
      return [false, `Error binding statement parameters: Unknown or unsupported type \`${type}'`];
    }
    this.finish();
    const context = {
      SQLite3: "Execute failed",
      PostgreSQL: "Error binding statement parameters",
      MySQL: "Error executing statement parameters",
    };
    return orFailure(false, context[this.product], () => {
      // The drivers for the servers send a boolean as a digit.
      const sent = parameters.map((value) => typeof value === "boolean" ? BigInt(value) : value);
      const result = this.database.execute(this.sql, sent as Parameter[]);
      if (this.database.inTransaction) noteLockHeld();
      if (typeof result === "number") this.affected = result;
      else {
        ({ columns: this.columns } = this.rows = result);
        this.affected = this.rowCount() ?? 0;
      }
      return true;
    });
  }

  /** Only the servers' results are counted. */
  rowCount(): number | undefined {
    if (this.product === "SQLite3") return undefined;
    return this.rows instanceof StoredRows ? this.rows.all.length : 0;
  }

  fetch(byName: boolean): Value {
    if (this.isClosed) throw runtimeError("Fetch called on a closed or invalid statement");
    const row = this.rows?.next();
    if (row === undefined) return undefined;
    const table = new LuaTable();
    this.columns.forEach((column, i) => {
      // Of the original's drivers, only PostgreSQL's makes a number of a decimal.
      const isText = column.kind === "decimal" && this.product !== "PostgreSQL";
      table.set(
        byName ? column.name : i + 1,
        isText ? row[i] as string : typedValue(row[i], column),
      );
    });
    return table;
  }

  finish(): void {
    this.rows?.close();
    this.rows = undefined;
  }
}

export function statementKind(product: Product): UserdataKind<Statement> {
  const kind: UserdataKind<Statement> = new UserdataKind(`DBD.${product}.Statement`, () => ({
    affected: (self) => kind.check(self, 1).affected,
    close(self) {
      const statement = kind.check(self, 1);
      statement.finish();
      return !statement.isClosed && (statement.isClosed = true);
    },
    columns: (self) => listOf(kind.check(self, 1).columns.map(({ name }) => name)),
    execute: (self, ...values) => kind.check(self, 1).execute(values),
    fetch: (self, byName) => kind.check(self, 1).fetch(isTruthy(byName)),
    rowcount(self) {
      const count = kind.check(self, 1).rowCount();
      if (count === undefined) {
        throw runtimeError(`Method ${kind.name}.rowcount is not implemented`);
      }
      return count;
    },
    rows(self, byName) {
      const statement = kind.check(self, 1);
      return () => statement.fetch(isTruthy(byName));
    },
    __tostring: (self) => `${kind.name}: ${addressOf(self as Userdata)}`,
  }));
  return kind;
}
