/** The table behind a model or one of its rows. Applications can change any of it between calls. */
import {
  currentState,
  index,
  isTruthy,
  runtimeError,
  toList,
  tostring,
  type Value,
} from "../../../lua/mod.ts";
import { invoke, option, textField } from "../../../modules/shared/objects.ts";
import { type ColumnType, columnType, type Database } from "./columns.ts";

export class Source implements Database {
  readonly driver: string;
  readonly connection: Value;
  readonly table: string;
  /** The columns, by position and by name. */
  readonly meta: Value;
  private readonly mapper: Value;

  constructor(model: Value) {
    this.mapper = index(model, "model");
    this.connection = option(this.mapper, "conn");
    this.driver = textField(model, "driver");
    this.table = textField(model, "table_name");
    this.meta = index(model, "meta");
  }

  /** Nothing for a name that is no column of this table. */
  typeOf(column: string): ColumnType | undefined {
    const description = option(this.meta, column);
    return description === undefined ? undefined : columnType(index(description, "type"), column);
  }

  /** A cursor or a count. A failure raises. */
  execute(sql: string): Value {
    if (this.connection === undefined) {
      throw runtimeError(`the model of '${this.table}' has no connection: set mapper.conn`);
    }
    if (option(this.mapper, "logging") !== undefined) {
      currentState().stdio.writeError(`[orbit.model] ${sql}\n`);
    }
    const [result, message] = toList(invoke(this.connection, "execute", sql));
    if (!isTruthy(result)) throw runtimeError(tostring(message));
    return result;
  }
}
