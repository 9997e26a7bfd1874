/** The column types that models know: from a driver's values to Lua's, and from Lua's to SQL. */
import {
  doubleOf,
  first,
  formatNumber,
  isInteger,
  isNumber,
  isTruthy,
  runtimeError,
  tableOf,
  toNumeric,
  tostring,
  typeName,
  type Value,
} from "../../../lua/mod.ts";
import { callLibrary, invoke, textOf } from "../../../modules/shared/objects.ts";

export const DRIVERS = ["sqlite3", "mysql", "postgres"];

export interface Database {
  readonly driver: string;
  /** Any object with the methods of a LuaSQL connection. */
  readonly connection: Value;
}

export interface ColumnType {
  read(value: Value, database: Database): Value;
  literal(value: Value, database: Database): string;
}

const DECIMAL = /^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$/;
const DATE_AND_TIME = /(\d+)-(\d+)-(\d+) (\d+):(\d+):(\d+)/;

/** Numbers go into SQL unquoted, so no other text may pass for one. */
export function numberLiteral(value: Value): string {
  if (typeof value === "boolean") return String(value);
  if (typeof value === "string" && DECIMAL.test(value)) return value.trim();
  if (isNumber(value) && Number.isFinite(doubleOf(value))) {
    return isInteger(value) ? String(value) : formatNumber(doubleOf(value));
  }
  const given = typeof value === "string" ? "other text" : tostring(value);
  throw runtimeError(`an id or a numeric column needs a number, got ${given}`);
}

const NUMBER: ColumnType = { read: toNumeric, literal: numberLiteral };

const TEXT: ColumnType = {
  read: tostring,
  literal(value, { connection }) {
    const escaped = first(invoke(connection, "escape", textOf(value, "a text column's value")));
    return `'${textOf(escaped, "the result of the connection's escape")}'`;
  },
};

const BOOLEAN: ColumnType = {
  read: (value, { driver }) => driver === "mysql" ? toNumeric(value) === 1 : value === "t",
  literal(value, { driver }) {
    if (driver !== "mysql") return isTruthy(value) ? "'t'" : "'f'";
    // MySQL reports every TINYINT(1) as a boolean, so a number is kept.
    return numberLiteral(toNumeric(value) ?? isTruthy(value));
  },
};

/** Seconds since 1970 in Lua, and local time in the database. */
const TIME: ColumnType = {
  read(value) {
    const parts = DATE_AND_TIME.exec(tostring(value));
    if (parts === null) throw runtimeError(`'${tostring(value)}' is not YYYY-MM-DD HH:MM:SS`);
    const [, year, month, day, hour, min, sec] = parts.map(Number);
    return first(callLibrary("os", "time", tableOf({ year, month, day, hour, min, sec })));
  },
  literal(value) {
    const seconds = toNumeric(value);
    if (seconds === undefined) {
      throw runtimeError(`a time column needs seconds since 1970, got a ${typeName(value)}`);
    }
    return `'${first(callLibrary("os", "date", "%Y-%m-%d %H:%M:%S", seconds))}'`;
  },
};

const TYPES = new Map<Value, ColumnType>(Object.entries({
  integer: NUMBER,
  int: NUMBER,
  real: NUMBER,
  float: NUMBER,
  number: NUMBER,
  numeric: NUMBER,
  varchar: TEXT,
  string: TEXT,
  text: TEXT,
  binary: TEXT,
  boolean: BOOLEAN,
  datetime: TIME,
  timestamp: TIME,
}));

/** The name of a column's type, from what `getcoltypes` says of it. */
export function typeNameOf(declared: string, driver: string): string {
  if (driver === "mysql" && declared === "number(1)") return "boolean";
  if (driver === "postgres" && declared === "bool") return "boolean";
  return /[A-Za-z]+/.exec(declared)?.[0].toLowerCase() ?? "none";
}

export function columnType(name: Value, column: string): ColumnType {
  const type = TYPES.get(name);
  if (type !== undefined) return type;
  throw runtimeError(`no conversion for type ${tostring(name)}, of column '${column}'`);
}
