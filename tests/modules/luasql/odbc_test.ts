/** The drivers that stand on ODBC or on the other drivers, each against every database. */
import assert from "node:assert/strict";
import { MARIADB, POSTGRES } from "../../support/databases.ts";
import { runLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { HELPERS, keptState } from "./support.ts";

const lua = String.raw;
const DRIVERS = `/usr/lib/${Deno.build.arch}-linux-gnu/odbc`;
const [SQLITE, PSQL, MARIA] = ["libsqlite3odbc", "psqlodbca", "libmaodbc"]
  .map((name) => `${DRIVERS}/${name}.so`);

const connecting = (driver, ...args) =>
  `assert(require("luasql.${driver}").${driver}():connect(${
    args.map((arg) => JSON.stringify(arg))
  }))`;

/** `source` is an ODBC connection string, and `url` the same database for JDBC. */
async function sharedSteps(t, { source, url, login = [], blob, endless, begins = [] }) {
  const connect = connecting("odbc", source, ...login);
  const run = (code, options) => runLua(`${HELPERS} con = ${connect} ${code}`, options);

  await t.step("values have Lua's types, and parameters are bound", () => {
    const output = run(lua`
      assert(con:execute("create table t (n integer, x double precision, s varchar(30), b ${blob})"))
      show(con:execute("insert into t values (?, ?, ?, ?)", 7, 0.5, "it's \\ Jos\195\169", "\0\255"))
      show(con:execute("insert into t (n, s) values (8, '" .. con:escape("'\\") .. "')"))
      dump(con:execute("select * from t order by n"))
      local statement = assert(con:prepare("select s from t where n = ?"))
      show(#statement:getparamtypes(), statement:execute(8):fetch(), statement:execute(9):fetch())
      show(statement:close(), statement:close(), con:execute("delete from t where n = 99"))
      local result, message = con:execute("select * from missing")
      show(result, message:match "^LuaSQL: ", message:match "missing")`);
    assert.deepEqual(output.trim().split("\n"), [
      "1",
      "1",
      "<n> <x> <s> <b>",
      "<number> <number> <string> <binary>",
      lua`7 0.5 <it's \ Jos\195\169> <\0\255>`,
      lua`8 nil <'\> nil`,
      lua`1 <'\> nil`,
      "true false 0",
      "nil <LuaSQL: > <missing>",
    ]);
    const kinds =
      `local n, x = con:execute("select n, x * 2 from t where n = 7"):fetch() print(n, x)`;
    assert.equal(run(kinds, { version: "5.4" }), "7\t1.0\n");
  });

  await t.step("long text and long binary values arrive whole", () => {
    const output = run(lua`
      assert(con:execute("create table big (s ${
      blob === "bytea" ? "text" : "longtext"
    }, b ${blob})"))
      for _, size in ipairs { 0, 65535, 65536, 300000 } do
        local text, bytes = ("x"):rep(size), ("\0\200"):rep(size / 2 + 1)
        assert(con:execute("insert into big values (?, ?)", text, bytes))
        local s, b = one(con, "select * from big")
        show(s == text, b == bytes, con:execute("delete from big"))
      end`);
    assert.equal(output, "true true 1\n".repeat(4));
  });

  await t.step("transactions, which end with their request", () => {
    using app = keptState();
    const count = `show(tonumber((one(con, "select count(*) from t"))))`;
    app.request(`${HELPERS} con = ${connect} assert(con:setautocommit(false))
      assert(con:execute("delete from t")) assert(con:rollback())
      assert(con:execute("delete from t where n = 8")) assert(con:commit())
      assert(con:execute("delete from t"))`);
    assert.equal(app.request(count), "1\n");
    app.request(
      `assert(con:setautocommit(true)) assert(con:execute("begin")) con:execute("delete from t")`,
    );
    assert.equal(run(count), "1\n");
  });

  await t.step("a transaction ends with its request, however it was begun", () => {
    for (const begin of ["/*c*/begin", "-- c\\nBEGIN", ...begins]) {
      using app = keptState();
      app.request(`${HELPERS} con = ${connect}
        assert(con:execute("${begin}")) assert(con:execute("delete from t"))`);
      assert.equal(app.request(`show(one(con, "select n from t"))`), "7\n", begin);
      app.request(`assert(con:execute("${begin}"))
        assert(con:execute("update t set s = '${begin.length}'")) assert(con:commit())`);
      assert.equal(run(`show(one(con, "select s from t"))`), `<${begin.length}>\n`, begin);
    }
  });

  await t.step("turning autocommit on rolls back", () => {
    const output = run(`assert(con:setautocommit(false)) assert(con:execute("delete from t"))
      show(con:setautocommit(true), one(con, "select n from t"))`);
    assert.equal(output, "true 7\n");
  });

  await t.step("several statements in one call leave the connection working", () => {
    const output = run(
      `for i = 1, 20 do
        local cursor = con:execute("select 1; select 2")
        if cursor then cursor:close() end
      end show(one(con, "select n from t"))`,
      { site: { timeout: 10 } },
    );
    assert.equal(output, "7\n");
  });

  await t.step("a statement that outlasts the request's time is cancelled", () => {
    using app = keptState({ timeout: 2 });
    const output = app.request(`${HELPERS} con = ${connect} show(con:execute("${endless}"))`);
    assert.match(output, /^nil <LuaSQL: the server gave no answer in 1.8 seconds>/);
    assert.equal(app.request(`show(one(con, "select n from t"))`), "7\n");
  });

  await t.step("oci8, ado and jdbc reach the same data", () => {
    const connections = [
      connecting("oci8", source, ...login),
      connecting("ado", `Provider=MSDASQL.1;Extended Properties="${source}"`, ...login),
      connecting("jdbc", `jdbc:odbc:${source}`, ...login),
      connecting("jdbc", url, ...login),
    ];
    for (const each of connections) {
      assert.equal(runLua(`${HELPERS} show(one(${each}, "select n, x from t"))`), "7 0.5\n", each);
    }
    assert.equal(runLua(`print(${connections[0]}:execute("select * from t"):numrows())`), "1\n");
  });
}

testWith([SQLITE], "ODBC to SQLite", async (t) => {
  using folder = tempFolder();
  const file = `${folder.path}/app.db`;
  await sharedSteps(t, {
    source: `Driver=${SQLITE};Database=${file}`,
    url: `jdbc:sqlite:${file}`,
    blob: "blob",
    endless:
      "with recursive c(i) as (select 1 union all select i + 1 from c) select count(*) from c",
  });
});

testWith([...POSTGRES.needs, PSQL], "ODBC to PostgreSQL", async (t) => {
  await using server = await POSTGRES.start();
  await sharedSteps(t, {
    source: `Driver=${PSQL};Server=${server.host};Port=${server.port};Database=app`,
    url: `jdbc:postgresql://${server.host}:${server.port}/app`,
    login: [server.user, server.password],
    blob: "bytea",
    endless: "select pg_sleep(100)",
    begins: ["set timezone = 'UTC'; begin"],
  });
});

testWith([...MARIADB.needs, MARIA], "ODBC to MariaDB", async (t) => {
  await using server = await MARIADB.start();
  await server.admin("create procedure app.starts() start transaction");
  const source =
    `Driver=${MARIA};Server=${server.host};Port=${server.port};Database=app;CHARSET=utf8mb4;OPTION=67108864`;
  await sharedSteps(t, {
    source,
    url: `jdbc:mariadb://${server.host}:${server.port}/app?useUnicode=true`,
    login: [server.user, server.password],
    blob: "longblob",
    endless: "select sleep(100)",
    begins: ["set autocommit = 0", "# c\\nbegin", "call starts()"],
  });

  await t.step("a slow fetch holds up no other connection", () => {
    using app = keptState({ timeout: 2 });
    const connect = (more) => connecting("odbc", source + more, server.user, server.password);
    const slow = "select repeat('x', 99999), sleep(seq > 3 and 1) from seq_1_to_100";
    const output = app.request(`${HELPERS} other = ${connect("")}
      show(${connect(";FORWARDONLY=1;NO_CACHE=1")}:execute("${slow}"))
      show(one(other, "select n from t"))`);
    assert.match(output, /^nil <LuaSQL: the server gave no answer.*\n7\n$/);
  });
});

Deno.test("a source or a driver that cannot be served names the way out", () => {
  const failure = (driver, source) =>
    runLua(`print(select(2, require("luasql.${driver}").${driver}():connect("${source}")))`);
  assert.match(
    failure("jdbc", "jdbc:oracle:thin:@db"),
    /install its ODBC driver and use jdbc:odbc:/,
  );
  assert.match(
    failure("jdbc", "jdbc:mysql://h/d?serverTimezone=UTC"),
    /'serverTimezone' is not supported/,
  );
  assert.throws(() => runLua(`require "luasql.sqlite"`), /sqlite3 new.db/);
  assert.throws(() => runLua(`require "luasql.firebird"`), /use luasql.odbc/);
  assert.equal(runLua(`require "postgres" print(type(luasql.postgres))`), "function\n");
});

testWith([SQLITE], "ADO's providers for Windows, and a missing DSN, are errors", () => {
  const failure = (driver, source) =>
    runLua(`print(select(2, require("luasql.${driver}").${driver}():connect("${source}")))`);
  assert.match(
    failure("ado", "Provider=Microsoft.Jet.OLEDB.4.0;Data Source=a.mdb"),
    /only on Windows/,
  );
  assert.match(failure("odbc", "no such source"), /Data source name not found/);
});
