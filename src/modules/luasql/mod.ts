/** LuaSQL: the names that scripts can require. */
import { type Builtin, type Builtins, runtimeError, stateLocal, tableOf } from "../../lua/mod.ts";
import { loadOdbc, SQLITE2_REMEDY } from "../../storage/sql/mod.ts";
import { MYSQL, POSTGRES, SQLITE3 } from "./drivers.ts";
import { type Driver, environmentMaker } from "./environment.ts";
import { ADO, JDBC, OCI8, ODBC } from "./typed_drivers.ts";

/** All drivers share one table, which older programs know as the global `luasql`. */
const luasql = stateLocal(() =>
  tableOf({
    _COPYRIGHT: "LuaSQL's interface is by the Kepler Project",
    _DESCRIPTION: "LuaSQL is a simple interface from Lua to a DBMS",
    _VERSION: "LuaSQL 2.7.0 (Moongate)",
  })
);

function driver(
  name: string,
  description: Driver,
  yieldsTo: Builtin["yieldsTo"] = "path",
): Builtin {
  const makeEnvironment = environmentMaker(description);
  return {
    setsGlobal: false,
    yieldsTo,
    load(state) {
      if ([ODBC, OCI8, ADO].includes(description)) loadOdbc();
      const module = luasql(state);
      module.setField(name, makeEnvironment);
      if (state.globals.get("luasql") === undefined) state.globals.setField("luasql", module);
      return module;
    },
  };
}

function refused(name: string, remedy: string): Builtin {
  const refusal = `Moongate has no luasql.${name}: ${remedy}`;
  return {
    yieldsTo: "path",
    rock: [`luasql.${name}`],
    refusal,
    load() {
      throw runtimeError(refusal);
    },
  };
}

const BY_ODBC = "install the database's ODBC driver, and use luasql.odbc";

export const LUASQL_MODULES: Builtins = {
  "luasql.sqlite3": driver("sqlite3", SQLITE3, "nobody"),
  "luasql.postgres": driver("postgres", POSTGRES, "nobody"),
  "luasql.mysql": driver("mysql", MYSQL, "nobody"),
  "luasql.odbc": driver("odbc", ODBC),
  "luasql.oci8": driver("oci8", OCI8),
  "luasql.ado": driver("ado", ADO),
  "luasql.jdbc": driver("jdbc", JDBC),
  "luasql.sqlite": refused("sqlite", `a database of SQLite 2 cannot be read, so ${SQLITE2_REMEDY}`),
  "luasql.firebird": refused("firebird", BY_ODBC),
  "luasql.duckdb": refused("duckdb", BY_ODBC),
  // The names of LuaSQL 2.0b.
  "postgres": driver("postgres", POSTGRES),
  "mysql": driver("mysql", MYSQL),
  "odbc": driver("odbc", ODBC),
  "oci8": driver("oci8", OCI8),
};
