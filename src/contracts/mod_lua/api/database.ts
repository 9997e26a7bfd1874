/** `r:dbacquire`: apr_dbd's connections, statements and result sets, on the SQL layer. */
import {
  checkString,
  formatNumber,
  isInteger,
  type LuaFunction,
  LuaTable,
  NONE,
  optInteger,
  optString,
  type Results,
  tableOf,
  Userdata,
  type Value,
} from "../../../lua/mod.ts";
import {
  type Column,
  type Database,
  DatabaseError,
  type Row,
  type Rows,
  type Target,
} from "../../../storage/sql/mod.ts";
import { connect } from "../../../modules/luasql/connect.ts";
import { closeWhenCollected } from "../../../modules/shared/abandoned.ts";
import type { RequestRecord } from "./record.ts";

/** What mod_dbd's directives say. The text is bytes. */
export interface DbdSettings {
  readonly driver: string;
  readonly params: string;
  readonly prepared: Readonly<Record<string, string>>;
}

export const DRIVER_NAMES = ["sqlite3", "pgsql", "mysql", "odbc"] as const;

const CLOSED = "Database connection seems to be closed, please reacquire it.";
/** apr_dbd's markers, such as `%s`, `%lu` and `%pDt`. As there, quotes do not hide one. */
const MARKER = /%(%|pD[a-z]|(?:hh?|ll?)[duf]|[a-z])/gi;

function mysqlTarget(params: string): Target {
  const pairs = params.matchAll(/(\w+)\s*=\s*([^\s;|,]*)/g);
  const given = new Map(pairs.map(([, name, value]) => [name!.toLowerCase(), value!]));
  return {
    driver: "mysql",
    database: given.get("dbname") ?? "",
    user: given.get("user"),
    password: given.get("pass"),
    host: given.get("host") ?? given.get("server"),
    port: given.get("port"),
    socket: given.get("sock"),
  };
}

/** apr_dbd takes `CONNECT=string`, or `DATASOURCE=name USER=name PASSWORD=text`. */
function odbcTarget(params: string): Target {
  const pairs = params.matchAll(/(\w+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s,]*))/g);
  const given = new Map(pairs.map(([, name, ...forms]) => [name!.toUpperCase(), forms.join("")]));
  const database = given.get("CONNECT") ?? given.get("DATASOURCE") ?? params;
  return { driver: "odbc", database, user: given.get("USER"), password: given.get("PASSWORD") };
}

function targetOf(driver: string, params: string): Target {
  if (params === "") throw new DatabaseError("No database connection string was specified.");
  if (driver === "sqlite3") return { driver, path: params };
  if (driver === "pgsql") return { driver: "postgres", database: params };
  if (driver === "mysql") return mysqlTarget(params);
  if (driver === "odbc") return odbcTarget(params);
  throw new DatabaseError(`can't find driver for ${driver}: there are ${DRIVER_NAMES.join(", ")}`);
}

function orFailure(action: () => Results): Results {
  try {
    return action();
  } catch (thrown) {
    if (thrown instanceof DatabaseError) return [undefined, thrown.message];
    throw thrown;
  }
}

/** Values are strings, whatever their column's type. */
function rowTable(row: Row, columns: readonly Column[], byName: boolean): LuaTable {
  const table = new LuaTable();
  row.forEach((field, i) => {
    if (field === undefined) return;
    const text = typeof field === "string" ? field : numberText(field);
    table.set(byName ? columns[i]!.name : i + 1, text);
  });
  return table;
}

function numberText(number: number | bigint): string {
  return isInteger(number) ? String(number) : formatNumber(Number(number));
}

/** `result(0)` gives all the rows that are left, `result(-1)` the next, and `result(n)` the nth. */
function resultSet(rows: Rows): LuaTable {
  const all: Row[] = [];
  for (let row; (row = rows.next()) !== undefined;) all.push(row);
  rows.close();
  let position = 0;
  const fetch: LuaFunction = (_, given, byName) => {
    const number = optInteger(given, 2) ?? 0;
    const convert = (row: Row): LuaTable => rowTable(row, rows.columns, byName === true);
    if (number !== 0) {
      const row = all[number < 0 ? position++ : number - 1];
      return row === undefined ? NONE : convert(row);
    }
    const rest = new LuaTable();
    while (position < all.length) rest.push(convert(all[position++]!));
    return rest;
  };
  return new LuaTable().setMetatable(tableOf({ __call: fetch }));
}

function asCount(result: Rows | number): Results {
  if (typeof result === "number") return result;
  result.close();
  return 0;
}

function asResultSet(result: Rows | number): Results {
  return typeof result === "number" ? NONE : resultSet(result);
}

function parameterOf(value: Value, position: number): string | boolean | undefined {
  if (typeof value === "number") return numberText(value);
  return typeof value === "boolean" ? value : optString(value, position);
}

/** `owner` stands for the connection before the collector, so its statements hold it too. */
function statementOf(owner: Userdata<Database>, driver: string, source: string): LuaTable {
  let count = 0;
  const sql = source.replace(MARKER, (marker) => {
    if (marker === "%%") return "%";
    count++;
    return driver === "pgsql" ? `$${count}` : "?";
  });
  const runner = (shape: (result: Rows | number) => Results): LuaFunction => (_, ...args) => {
    if (args.length < count) {
      const problem = `Expected ${count} arguments, got ${args.length}.`;
      return [false, `Error in executing prepared statement: ${problem}`];
    }
    if (owner.data.closed) return [false, CLOSED];
    const parameters = args.slice(0, count).map((value, i) => parameterOf(value, i + 2));
    return orFailure(() => shape(owner.data.execute(sql, parameters)));
  };
  return tableOf({ query: runner(asCount), select: runner(asResultSet) });
}

/** Each method takes `r` after `self`, for the sake of Apache's memory pools. */
function connectionOf({ driver, params, prepared }: DbdSettings): LuaTable {
  const owner = new Userdata(connect(targetOf(driver, params)), undefined);
  closeWhenCollected(owner, owner.data);
  return tableOf({
    query: (_, _r, sql) => orFailure(() => asCount(owner.data.execute(checkString(sql, 3)))),
    select: (_, _r, sql) => orFailure(() => asResultSet(owner.data.execute(checkString(sql, 3)))),
    escape: (_, _r, text) => orFailure(() => owner.data.escape(checkString(text, 3))),
    prepare: (_, _r, sql) => statementOf(owner, driver, checkString(sql, 3)),
    prepared(_, _r, given) {
      const label = checkString(given, 3);
      return Object.hasOwn(prepared, label)
        ? statementOf(owner, driver, prepared[label]!)
        : [undefined, `Could not find any prepared statement called ${label}!`];
    },
    active: () => owner.data.ping(),
    close() {
      owner.data.close();
      return 0;
    },
  });
}

export function dbacquire({ settings }: RequestRecord, kind: Value, params: Value): Results {
  const driver = optString(kind, 2) ?? "mod_dbd";
  const dbd = driver === "mod_dbd"
    ? settings.dbd
    : { driver, params: checkString(params, 3), prepared: {} };
  if (dbd === undefined) return [undefined, "mod_dbd needs apache.dbd in moongate.lua"];
  return orFailure(() => connectionOf(dbd));
}
