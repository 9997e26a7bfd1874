/** LuaDBI 0.7, on the SQL layer. */
import {
  call,
  checkString,
  first,
  index,
  isTruthy,
  listOf,
  type LuaFunction,
  optString,
  type Results,
  runtimeError,
  tableOf,
  toList,
  type Value,
} from "../../lua/mod.ts";
import type { Builtins } from "../../lua/mod.ts";
import type { Target } from "../../storage/sql/mod.ts";
import { connector } from "./connection.ts";

function server(driver: "postgres" | "mysql"): (...args: Value[]) => Target {
  return (database, user, password, host, port) => ({
    driver,
    database: checkString(database, 1),
    user: optString(user, 2),
    password: optString(password, 3),
    // To MySQL's driver, a host that starts with a slash is a Unix socket.
    ...driver === "mysql" && optString(host, 4)?.startsWith("/")
      ? { socket: host as string }
      : { host: optString(host, 4) },
    port: optString(port, 5),
  });
}

const DRIVERS: Readonly<Record<string, LuaFunction>> = {
  PostgreSQL: connector("PostgreSQL", server("postgres")),
  SQLite3: connector("SQLite3", (path) => ({ driver: "sqlite3", path: checkString(path, 1) })),
  MySQL: connector("MySQL", server("mysql")),
};

function connect(driver: Value, ...args: Value[]): Results {
  const name = checkString(driver, 1);
  if (Object.hasOwn(DRIVERS, name)) return DRIVERS[name]!(...args);
  throw runtimeError(`Driver '${name}' not found. Available drivers are: ${Object.keys(DRIVERS)}`);
}

function invoke(object: Value, method: string, ...args: Value[]): readonly Value[] {
  return toList(call(index(object, method), object, ...args));
}

function run(connection: Value, sql: Value, ...values: Value[]): Results {
  const [statement, refusal] = invoke(connection, "prepare", sql);
  if (statement === undefined) return [false, refusal];
  const [isDone, failure] = invoke(statement, "execute", ...values);
  return isTruthy(isDone) ? first(invoke(statement, "affected")) : [false, failure];
}

export const DBI_MODULES: Builtins = {
  DBI: {
    rock: ["postgresql", "sqlite3", "mysql", "odbc", "oracle", "db2"].map((name) => `dbd.${name}`),
    load: () =>
      tableOf({
        _VERSION: "0.7",
        Connect: connect,
        Do: run,
        Drivers: () => listOf(Object.keys(DRIVERS)),
      }),
  },
};
