/** The methods of lsqlite3's databases. */
import {
  addressOf,
  call,
  checkFunction,
  checkInteger,
  checkString,
  first,
  listOf,
  type LuaFunction,
  NONE,
  type Results,
  runtimeError,
  toNumber,
  toText,
  type Userdata,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { splitStatement, SQLITE_CODES } from "../../storage/sql/mod.ts";
import { valueOfField } from "../luasql/values.ts";
import { absent } from "../shared/absent.ts";
import type { Connection } from "./connection.ts";
import { aggregate, scalar } from "./functions.ts";
import { ROW_FORMS, STATEMENT, Statement } from "./statement.ts";

const { OK, ABORT, ROW, DONE } = SQLITE_CODES;
const ABSENT = `busy_handler commit_hook create_collation deserialize interrupt load_extension
  progress_handler rollback_hook serialize trace update_hook`;

function open(self: Value): Connection {
  const connection = DATABASE.check(self, 1);
  if (connection.database.closed) throw runtimeError("attempt to use closed sqlite database");
  return connection;
}

/** The first statement of `script`, and the rest. Nothing if it is wrong. */
function compile(self: Value, script: string): [Statement | undefined, string] {
  const connection = open(self);
  const [sql, rest] = splitStatement(script);
  return [connection.attempt(() => new Statement(self, connection, sql)), rest];
}

/** Runs every statement. `callback` gets each row as text, and stops them all unless it gives 0. */
function execute(self: Value, sql: Value, callback: Value, userData: Value): Results {
  const connection = open(self);
  for (let script = checkString(sql, 2); script.trim() !== "";) {
    let statement, status;
    [statement, script] = compile(self, script);
    if (statement === undefined) return connection.code;
    while ((status = statement.step()) === ROW) {
      if (callback === undefined) continue;
      const { columns } = statement;
      const names = listOf(columns.map(({ name }) => name));
      const values = listOf(statement.currentValues().map(toText));
      if (toNumber(first(call(callback, userData, columns.length, values, names))) === 0) continue;
      statement.reset();
      return connection.note(ABORT, "query aborted");
    }
    if (status !== DONE) return status;
  }
  return connection.note(OK, "not an error");
}

function closeStatements(self: Value): Results {
  const { results } = open(self);
  for (const rows of results) rows.close();
  results.clear();
  return NONE;
}

function rowsMethod(form: typeof ROW_FORMS[number]): LuaFunction {
  return (self, sql) => {
    const [statement] = compile(self, checkString(sql, 2));
    if (statement === undefined) throw runtimeError(open(self).message);
    return [statement.iterator(form), STATEMENT.create(statement)];
  };
}

const errorCode: LuaFunction = (self) => open(self).code;
const errorMessage: LuaFunction = (self) => open(self).message;

export const DATABASE: UserdataKind<Connection> = new UserdataKind(":sqlite3", () => ({
  busy_timeout(self, milliseconds) {
    open(self).database.execute(`PRAGMA busy_timeout = ${checkInteger(milliseconds, 2)}`);
    return NONE;
  },
  changes: (self) => valueOfField(open(self).ask("changes()")),
  total_changes: (self) => valueOfField(open(self).ask("total_changes()")),
  close(self) {
    open(self).database.close();
    return OK;
  },
  close_vm: closeStatements,
  create_function(self, name, count, body, userData) {
    const compute = scalar(checkFunction(body, 4), userData);
    open(self).database.pinLink().functions.define(
      checkString(name, 2),
      checkInteger(count, 3),
      compute,
    );
    return true;
  },
  create_aggregate(self, name, count, step, final, userData) {
    const start = aggregate(checkFunction(step, 4), checkFunction(final, 5), userData);
    open(self).database.pinLink().functions.defineAggregate(
      checkString(name, 2),
      checkInteger(count, 3),
      start,
    );
    return true;
  },
  db_filename: (self, name) => checkString(name, 2) === "main" ? open(self).path : undefined,
  errcode: errorCode,
  error_code: errorCode,
  errmsg: errorMessage,
  error_message: errorMessage,
  exec: execute,
  execute,
  isopen: (self) => !DATABASE.check(self, 1).database.closed,
  last_insert_rowid: (self) => valueOfField(open(self).database.lastInsertId),
  prepare(self, sql) {
    const [statement, rest] = compile(self, checkString(sql, 2));
    return statement === undefined
      ? [undefined, open(self).code]
      : [STATEMENT.create(statement), rest];
  },
  ...Object.fromEntries(ROW_FORMS.map((form) => [form, rowsMethod(form)])),
  ...absent("db", ABSENT),
  __tostring: (self) =>
    `sqlite database (${
      DATABASE.check(self, 1).database.closed ? "closed" : addressOf(self as Userdata)
    })`,
}));
