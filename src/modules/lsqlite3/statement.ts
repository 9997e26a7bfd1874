/** lsqlite3's prepared statements. */
import {
  addressOf,
  checkInteger,
  checkString,
  checkTable,
  listOf,
  type LuaFunction,
  LuaTable,
  NONE,
  type Results,
  runtimeError,
  toBytes,
  typeName,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import {
  type Column,
  type Parameter,
  type Row,
  type Rows,
  SQLITE_CODES,
} from "../../storage/sql/mod.ts";
import { noteLockHeld } from "../luasql/collection.ts";
import { parameterOf, valueOfField } from "../luasql/values.ts";
import type { Connection } from "./connection.ts";

const { OK, ROW, DONE } = SQLITE_CODES;

export class Statement {
  isOpen = true;
  row: Row | undefined = undefined;
  /** The result of the last step, if that failed. */
  private failure: number = OK;
  private rows: Rows | undefined = undefined;
  private readonly values = new Map<number, Parameter>();
  readonly columns: readonly Column[];
  readonly names: readonly (string | undefined)[];

  /** Holding `owner` keeps the database from being collected. Throws a `DatabaseError`. */
  constructor(
    readonly owner: Value,
    readonly connection: Connection,
    private readonly sql: string,
  ) {
    const { columns, parameters } = connection.database.describe(sql);
    this.columns = columns;
    this.names = parameters.map(({ name }) => name);
  }

  bind(position: number, value: Value | Uint8Array): number {
    if (position < 1 || position > this.names.length) {
      throw runtimeError(`bind index out of range [1..${this.names.length}]`);
    }
    const parameter = value instanceof Uint8Array ? value : parameterOf(value);
    if (parameter === null) {
      throw runtimeError(
        `index (${position}) - invalid data type for bind (${typeName(value as Value)})`,
      );
    }
    this.values.set(position, parameter);
    return OK;
  }

  step(): number {
    const { connection } = this;
    this.row = connection.attempt((database) => {
      if (this.rows === undefined) {
        const result = database.execute(this.sql, this.values);
        if (database.inTransaction) noteLockHeld();
        if (typeof result === "number") return undefined;
        connection.results.add(this.rows = result);
      }
      return this.rows.next();
    });
    if (this.row !== undefined) return connection.note(ROW, "another row available");
    this.reset();
    this.failure = connection.code;
    return this.failure === OK ? connection.note(DONE, "no more rows available") : this.failure;
  }

  reset(): number {
    const { rows, failure } = this;
    rows?.close();
    this.connection.results.delete(rows!);
    this.rows = this.row = undefined;
    this.failure = OK;
    return failure;
  }

  currentValues(): Value[] {
    if (this.row === undefined) throw runtimeError("misuse of function");
    return this.row.map(valueOfField);
  }

  byName(values: readonly Value[]): LuaTable {
    const table = new LuaTable();
    this.columns.forEach(({ name }, i) => table.set(name, values[i]));
    return table;
  }

  /** The iterator of `rows`, `nrows` or `urows`. */
  iterator(form: RowForm): LuaFunction {
    return () => {
      const status = this.step();
      if (status === DONE) return NONE;
      if (status !== ROW) throw runtimeError(this.connection.message);
      const values = this.currentValues();
      return form === "urows" ? values : form === "rows" ? listOf(values) : this.byName(values);
    };
  }
}

export const ROW_FORMS = ["rows", "nrows", "urows"] as const;
type RowForm = typeof ROW_FORMS[number];

function open(self: Value): Statement {
  const statement = STATEMENT.check(self, 1);
  if (statement.isOpen && !statement.connection.database.closed) return statement;
  throw runtimeError("attempt to use closed sqlite virtual machine");
}

/** Columns count from 0. */
function itemAt(items: readonly Value[], given: Value): Value {
  const position = checkInteger(given, 2);
  if (position >= 0 && position < items.length) return items[position];
  throw runtimeError(`index out of range [0..${items.length - 1}]`);
}

const namesOf = (self: Value): Value[] => open(self).columns.map(({ name }) => name);
const typesOf = (self: Value): Value[] => open(self).columns.map(({ type }) => type);
const valuesOf = (self: Value): Value[] => open(self).currentValues();

function bindNames(self: Value, given: Value): Results {
  const statement = open(self);
  const table = checkTable(given, 2);
  statement.names.forEach((name, i) =>
    statement.bind(
      i + 1,
      table.get(name !== undefined && /^[:$@]/.test(name) ? name.slice(1) : i + 1),
    )
  );
  return OK;
}

function bindValues(self: Value, ...values: Value[]): Results {
  const statement = open(self);
  const { length } = statement.names;
  if (values.length !== length) {
    throw runtimeError(
      `incorrect number of parameters to bind (${values.length} given, ${length} to bind)`,
    );
  }
  values.forEach((value, i) => statement.bind(i + 1, value));
  return OK;
}

export const STATEMENT: UserdataKind<Statement> = new UserdataKind(":sqlite3:vm", () => ({
  bind: (self, position, value) => open(self).bind(checkInteger(position, 2), value),
  bind_blob: (self, position, text) =>
    open(self).bind(checkInteger(position, 2), toBytes(checkString(text, 3))),
  bind_names: bindNames,
  bind_values: bindValues,
  bind_parameter_count: (self) => open(self).names.length,
  bind_parameter_name: (self, position) => open(self).names[checkInteger(position, 2) - 1],
  columns: (self) => open(self).columns.length,
  finalize(self) {
    const statement = open(self);
    statement.isOpen = false;
    return statement.reset();
  },
  get_name: (self, position) => itemAt(namesOf(self), position),
  get_names: (self) => listOf(namesOf(self)),
  get_unames: namesOf,
  get_type: (self, position) => itemAt(typesOf(self), position),
  get_types: (self) => listOf(typesOf(self)),
  get_utypes: typesOf,
  get_named_types: (self) => open(self).byName(typesOf(self)),
  get_value: (self, position) => itemAt(valuesOf(self), position),
  get_values: (self) => listOf(valuesOf(self)),
  get_uvalues: valuesOf,
  get_named_values: (self) => open(self).byName(valuesOf(self)),
  isopen: (self) => STATEMENT.check(self, 1).isOpen,
  last_insert_rowid: (self) => valueOfField(open(self).connection.database.lastInsertId),
  reset: (self) => open(self).reset(),
  step: (self) => open(self).step(),
  ...Object.fromEntries(
    ROW_FORMS.map((form) => [form, (self: Value) => [open(self).iterator(form), self]]),
  ),
  __tostring: (self) =>
    `sqlite virtual machine (${
      STATEMENT.check(self, 1).isOpen ? addressOf(self as Userdata) : "closed"
    })`,
}));
