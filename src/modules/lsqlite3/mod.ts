/** lsqlite3, on the SQL layer. */
import {
  type Builtins,
  checkString,
  type LuaState,
  type LuaTable,
  optInteger,
  type Results,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { DatabaseError, isComplete, openSqlite, SQLITE_CODES } from "../../storage/sql/mod.ts";
import { currentOwner } from "../luasql/connect.ts";
import { closeWhenCollected } from "../shared/abandoned.ts";
import { absent } from "../shared/absent.ts";
import { Connection } from "./connection.ts";
import { DATABASE } from "./database.ts";

const FLAGS = {
  OPEN_READONLY: 1,
  OPEN_READWRITE: 2,
  OPEN_CREATE: 4,
  OPEN_URI: 0x40,
  OPEN_MEMORY: 0x80,
  OPEN_NOMUTEX: 0x8000,
  OPEN_FULLMUTEX: 0x10000,
  OPEN_SHAREDCACHE: 0x20000,
  OPEN_PRIVATECACHE: 0x40000,
};

function open(name: Value, given?: Value): Results {
  const flags = optInteger(given, 2) ?? FLAGS.OPEN_READWRITE | FLAGS.OPEN_CREATE;
  const path = flags & FLAGS.OPEN_MEMORY ? ":memory:" : checkString(name, 1);
  const access = {
    readOnly: (flags & FLAGS.OPEN_READONLY) !== 0,
    mustExist: (flags & FLAGS.OPEN_CREATE) === 0,
  };
  try {
    const database = openSqlite(
      { driver: "sqlite3", path, ...access, needsCodes: true },
      currentOwner(),
    );
    const handle = DATABASE.create(new Connection(database, path));
    closeWhenCollected(handle, database);
    return handle;
  } catch (thrown) {
    if (!(thrown instanceof DatabaseError)) throw thrown;
    return [undefined, thrown.code ?? SQLITE_CODES.ERROR, thrown.message];
  }
}

function version(): string {
  const database = openSqlite({ driver: "sqlite3", path: ":memory:" }, currentOwner());
  const text = String(new Connection(database, "").ask("sqlite_version()"));
  database.close();
  return text;
}

function openModule({ globals, version: { number } }: LuaState): LuaTable {
  const module = tableOf({
    ...SQLITE_CODES,
    ...FLAGS,
    complete: (sql) => isComplete(checkString(sql, 1)),
    lversion: () => "0.9.6",
    open,
    open_memory: () => open(":memory:"),
    version,
    ...absent("sqlite3", "backup_init open_ptr temp_directory"),
  });
  // Under Lua 5.1 the original sets the global `sqlite3`.
  if (number < 503 && globals.get("sqlite3") === undefined) globals.setField("sqlite3", module);
  return module;
}

export const LSQLITE3_MODULES: Builtins = {
  lsqlite3: { load: openModule, yieldsTo: "path", rock: ["lsqlite3"], setsGlobal: false },
  lsqlite3complete: {
    load: openModule,
    yieldsTo: "path",
    rock: ["lsqlite3complete"],
    setsGlobal: false,
  },
};
