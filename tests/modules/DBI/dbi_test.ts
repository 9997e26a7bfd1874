import assert from "node:assert/strict";
import { MARIADB, POSTGRES } from "../../support/databases.ts";
import { runLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";
import { assertSame, linesOf } from "../compare.ts";

const original = (
  name,
) => ["lua5.3", `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.3/dbd/${name}.so`];

const CASES = linesOf(String.raw`
  run "create table t (n integer, big bigint, x double precision, s varchar(20))", db:commit()
  run("insert into t values (?, ?, ?, ?)", 1, 5000000, 0.5, "it's ?"), db:commit()
  run("insert into t values (?, ?, ?, '?')", 2, nil, 2)
  all("select n, x, s from t where big is null or big = 5000000 order by n")
  all("select n, s from t where n > ?", true, 1)
  db:rollback(), all("select n from t")
  (function(s) s:execute() return s:columns(), s:fetch(), (s:fetch()) end)(db:prepare "select n, s from t")
  (function(s) s:execute(3) return s:affected() end)(db:prepare "update t set n = ?"), db:commit()
  (db:prepare "selec"), db:rollback() and nil
  db:prepare "select n from t where n = ?":execute({})
  db:quote "a'b", db:ping()
  all "select cast(1.50 as decimal(5, 2)), cast(2 as decimal(5, 0))"
  run "drop table t", db:commit()
  db:close(), db:close(), db:ping(), db:prepare "select 1"`);

function compare(...login) {
  const setup = `DBI = require "DBI" db = assert(DBI.Connect(${
    login.map((each) => JSON.stringify(each))
  }))
    function run(...) return DBI.Do(db, ...) and true end
    function all(sql, byName, ...)
      local statement, rows = assert(db:prepare(sql)), {}
      assert(statement:execute(...))
      for row in statement:rows(byName) do rows[#rows + 1] = row end
      statement:close()
      return rows
    end`;
  return assertSame(setup, CASES, undefined, "5.3");
}

testWith(
  original("sqlite3"),
  "DBI answers as LuaDBI does, on SQLite",
  () => compare("SQLite3", ":memory:"),
);

for (const [kind, name] of [[POSTGRES, "PostgreSQL"], [MARIADB, "MySQL"]]) {
  testWith(
    [...kind.needs, ...original(name.toLowerCase())],
    `DBI answers as LuaDBI does, on ${name}`,
    async () => {
      await using server = await kind.start();
      await compare(name, server.database, server.user, server.password, server.host, server.port);
    },
  );
}

Deno.test("DBI names its drivers to a script that asks for another", () => {
  assert.throws(() => runLua(`require("DBI").Connect "Oracle"`), /are: PostgreSQL,SQLite3,MySQL/);
});
