/** LuaSQL: the names that scripts can require. */
import {
  type Builtin,
  type Builtins,
  type LuaFunction,
  stateLocal,
  tableOf,
} from "../../lua/mod.ts";
import { MYSQL, POSTGRES, SQLITE3 } from "./drivers.ts";
import { environmentMaker } from "./environment.ts";

/** All drivers share one table, which older programs know as the global `luasql`. */
const luasql = stateLocal(() =>
  tableOf({
    _COPYRIGHT: "LuaSQL's interface is by the Kepler Project",
    _DESCRIPTION: "LuaSQL is a simple interface from Lua to a DBMS",
    _VERSION: "LuaSQL 2.7.0 (Moongate)",
  })
);

function driver(name: string, makeEnvironment: LuaFunction): Builtin {
  return {
    setsGlobal: false,
    yieldsTo: "nobody",
    load(state) {
      const module = luasql(state);
      module.setField(name, makeEnvironment);
      if (state.globals.get("luasql") === undefined) state.globals.setField("luasql", module);
      return module;
    },
  };
}

export const LUASQL_MODULES: Builtins = {
  "luasql.sqlite3": driver("sqlite3", environmentMaker(SQLITE3)),
  "luasql.postgres": driver("postgres", environmentMaker(POSTGRES)),
  "luasql.mysql": driver("mysql", environmentMaker(MYSQL)),
};
