import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { commonBehaviour, HELPERS, originalDriver } from "./support.ts";

const lua = String.raw;

function program(source, path = ":memory:") {
  return `${HELPERS} local env = require("luasql.sqlite3").sqlite3()
    local con = assert(env:connect("${path}")) ${source}`;
}

function assertPrints(source, lines, path?) {
  assert.deepEqual(runLua(program(source, path)).split("\n").slice(0, -1), lines);
}

function testAsOriginal(name, source) {
  testWith(originalDriver("sqlite3"), `as in the original: ${name}`, async () => {
    assert.equal(runLua(program(source)), await runOriginalLua(program(source)));
  });
}

testAsOriginal("the common interface", commonBehaviour("integer primary key"));

testAsOriginal(
  "values and their declared types",
  lua`con:execute("create table t (a BOOLEAN, b datetime, c varchar(5), d blob, e)")
  show(con:execute("insert into t values ('t', '2001-02-03', 12, x'00ff', 1.5)"), con:getlastautoid())
  dump(con:execute([[select *, '', x'', 5000000000, -0.25, "hi", null, rowid from t]]))
  dump(con:execute("pragma foreign_keys"))
  dump(con:execute("pragma table_info(t)"))
  dump(con:execute("values (1, 'a'), (2, null)"))
  dump(con:execute("with n(i) as (values (1), (3), (2)) select i from n order by i desc"))
  dump(con:execute("select 1 union select 3 union select 2 order by 1 desc limit 2"))
  show(con:execute("with n(i) as (values (1)) insert into t (a) select i from n"))
  show(con:execute("vacuum"), con:execute("attach ':memory:' as other"))`,
);

testAsOriginal(
  "only the first statement runs",
  lua`show(con:execute("create table t (a); create table u (a)"))
  show(con:execute("insert into t values (';'); delete from t"))
  show(con:execute([[/* ; */ create trigger g after insert on t begin
    update t set a = 'caf]] .. "\233" .. [['; select 1; end; drop table t]]))
  dump(con:execute(" -- it's a comment\n select a from t -- another"))
  con:execute("insert into t values (1)")
  dump(con:execute("select a from t; nonsense"))
  dump(con:execute("select * from u"))`,
);

testAsOriginal(
  "database errors are returned",
  lua`con:execute("create table t (a unique)")
  con:execute("insert into t values (1)")
  for _, sql in ipairs {
    "selec", "select * from caf\195\169", "insert into t values (1)", "select 'open; ?",
    "select abs(-9223372036854775807 - 1)", "select 1)", "select b from t",
  } do show(con:execute(sql)) end
  show(con:commit())
  show(con:rollback())`,
);

testWith(originalDriver("sqlite3"), "files pass between both byte for byte", async () => {
  const write = lua`
    con:execute("create table t (a text, b default '\231a', c)")
    local bytes = ""
    for byte = 1, 255 do bytes = bytes .. string.char(byte) end
    assert(con:execute("insert into t (a, c) values ('" .. con:escape(bytes) .. "', x'00e9')"))
    assert(con:execute('insert into t values ("caf\233", \'\195\169\', cast(x\'610062\' as text))'))
    assert(con:close())`;
  const read = lua`
    dump(con:execute("select *, typeof(a), typeof(b), typeof(c), hex(a) from t"))
    show(one(con, "select count(*) from t where a = 'caf\233' /* \233 */ and a like 'c%'"))`;
  using folder = tempFolder();
  const [ours, theirs] = [`${folder.path}/ours.db`, `${folder.path}/theirs.db`];
  runLua(program(write, ours));
  await runOriginalLua(program(write, theirs));
  const expected = await runOriginalLua(program(read, theirs));
  assert.match(expected, /<caf\\233> <\\195\\169> <a\\0b> <text>/);
  assert.equal(runLua(program(read, theirs)), expected);
  assert.equal(await runOriginalLua(program(read, ours)), expected);
});

testWith(
  originalDriver("sqlite3"),
  "a name that is not UTF-8 is refused, not misread",
  async () => {
    using folder = tempFolder();
    const path = `${folder.path}/old.db`;
    const create =
      lua`con:execute('create table t (ann\233e)') con:execute('insert into t values (7)')`;
    await runOriginalLua(program(create, path));
    assertPrints(
      lua`show(con:execute('select "ann\233e" from t')) show(con:execute("select * from t"):fetch())`,
      [lua`nil <LuaSQL: the name "ann\233e" is not UTF-8>`, "7"],
      path,
    );
  },
);

Deno.test("the module is returned, and is the global too", () => {
  assertPrints(
    `show(luasql == require "luasql.sqlite3", require "luasql.mysql" == luasql, type(luasql.sqlite3))`,
    ["true true <function>"],
  );
});

Deno.test("an unknown driver names the ones that exist", () => {
  const output = runLua(`print(pcall(require, "luasql.informix"))`);
  for (const driver of ["sqlite3", "postgres", "mysql"]) {
    assert.match(output, RegExp(`luasql.${driver}`));
  }
});

Deno.test("integers beyond a double come as digits", () => {
  assertPrints(
    `show(one(con, "select 9007199254740992 , 9007199254740993, -9223372036854775808"))
     con:execute("create table t (id integer primary key)")
     con:execute("insert into t values (9007199254740993)")
     show(con:getlastautoid())`,
    ["9.007199254741e+15 <9007199254740993> <-9223372036854775808>", "<9007199254740993>"],
  );
});

Deno.test("parameters are bound by position or by name", () => {
  assertPrints(
    lua`show(one(con, "select ?, ?, ?, ?, ?, '?'", "it's\0\233", true, false, 1.5, nil))
     show(one(con, "select ?1 || '', typeof(?2), ?1", 5, "\233"))
     show(one(con, "select :a, $b, @c, :a", { [":a"] = 1, ["$b"] = "x" }))
     show(one(con, "select ?, ?", { "p", "q" }))
     show(pcall(con.execute, con, "select ?", 1, 2))
     show(pcall(con.execute, con, "select :a", { a = 1 }))
     show(pcall(con.execute, con, "select ?", print))`,
    [
      lua`<it's\0\233> 1 0 1.5 nil <?>`,
      "<5> <text> 5",
      "1 <x> nil 1",
      "<p> <q>",
      "false <LuaSQL: wrong number of parameters: expected=1, received=2>",
      "false <LuaSQL: there is no parameter 'a'>",
      "false <bad argument #3 to '?' (LuaSQL: cannot bind a function value)>",
    ],
  );
});

Deno.test("RETURNING changes once, and gives columns exactly", () => {
  assertPrints(
    lua`con:execute("create table t (id integer primary key, a)")
     show(one(con, "insert into t (a) values (?) returning *, id + 1", "\233\0!"))
     show(one(con, "with n as (select 'x') insert into t (a) select * from n returning a as b"))
     show(one(con, "delete from t where id = 2 returning (select a from t where id = 2 - 1) is null"))
     show(one(con, "select count(*) from t"))`,
    [lua`1 <\233\0!> 2`, "<x>", "0", "1"],
  );
});

Deno.test("a UTF-16 database is read as UTF-8", () => {
  assertPrints(
    lua`con:execute("pragma encoding = 'UTF-16le'")
     con:execute("create table t (a, b, c)")
     con:execute("insert into t values ('', '\195\169', x'e9')")
     show(one(con, "select * from t"))
     show(con:execute("insert into t (a) values ('\233')"))`,
    [
      lua`<> <\195\169> <\233>`,
      "nil <LuaSQL: a UTF-16 database takes only UTF-8 text without NULs>",
    ],
  );
});

Deno.test("cursors stream, and one that fails midway says so", () => {
  assertPrints(
    `local endless = "with n(i) as (select 1 union all select i + 1 from n) select %s from n"
     local a, b = con:execute(endless:format("i")), con:execute(endless:format("i"))
     for _ = 1, 199999 do a:fetch() end
     show(a:fetch(), b:fetch())
     local failing = con:execute(endless:format("iif(i < 1000, i, json(i || '{'))"))
     for _ = 1, 999 do assert(failing:fetch()) end
     show(failing:fetch())`,
    ["200000 1", "nil <LuaSQL: malformed JSON>"],
  );
});

Deno.test("a query gives all its rows, however many it gave before", () => {
  assertPrints(
    `local counts = {}
     for i, wanted in ipairs { 1, 0, 255, 256, 1, 257, 2, 1000, 1000 } do
       local cursor = con:execute(
         "with n(i) as (select 1 union all select i + 1 from n) select '' from n limit ?", wanted)
       counts[i] = 0
       while cursor:fetch() do counts[i] = counts[i] + 1 end
     end
     show(unpack(counts))`,
    ["1 0 255 256 1 257 2 1000 1000"],
  );
});

Deno.test("each field is computed once", () => {
  assertPrints(
    lua`for _ = 1, 200 do
       local field = one(con, "select iif(random() > 0, 1, '\233')")
       assert(field == 1 or field == "\233", field)
     end
     show(true)`,
    ["true"],
  );
});

Deno.test("a query follows changes to its table, by any connection", () => {
  using folder = tempFolder();
  const path = `${folder.path}/a.db`;
  assertPrints(
    `con:execute("create table t (a)")
     local function names() show(unpack(assert(con:execute("select * from t")):getcolnames())) end
     names()
     env:connect("${path}"):execute("alter table t add b")
     names()
     con:execute("create temp table t (c)")
     names()`,
    ["<a>", "<a> <b>", "<c>"],
    path,
  );
});

Deno.test("locked, read-only, missing and corrupt files give nil and the cause", () => {
  using folder = tempFolder({ "junk.db": "not a database, ".repeat(100) });
  const path = `${folder.path}/a.db`;
  assertPrints(
    `con:execute("create table t (a)")
     show(env:connect("${path}", nil, true):execute("insert into t values (1)"))
     local other = env:connect("${path}", 1)
     one(other, "select * from t")
     con:execute("begin exclusive")
     show(other:execute("select * from t"))
     show(env:connect("${folder.path}/junk.db"):execute("select * from t"))
     show(env:connect("${folder.path}/none/a.db"))`,
    [
      "nil <LuaSQL: attempt to write a readonly database>",
      "nil <LuaSQL: database is locked>",
      "nil <LuaSQL: file is not a database>",
      `nil <LuaSQL: unable to open database file: ${folder.path}/none/a.db>`,
    ],
    path,
  );
});

Deno.test("closing: once, and a connection only after its cursors", () => {
  assertPrints(
    `local cursor = con:execute("select 1")
     show(con:close())
     show(cursor:close(), cursor:close(), env:close(), env:close(), one(con, "select 2"))
     con:execute("select 1")
     collectgarbage()
     show(con:close(), con:close())
     show(pcall(con.execute, con, "select 1"))
     show(pcall(env.connect, env, ":memory:"))`,
    [
      "false <LuaSQL: there are open cursors>",
      "true false true false 2",
      "true false",
      "false <bad argument #1 to '?' (LuaSQL: connection is closed)>",
      "false <bad argument #1 to '?' (LuaSQL: environment is closed)>",
    ],
  );
});

testWith(originalDriver("sqlite3"), "SQLite offers what Debian's build does", async () => {
  const program = `${HELPERS} local con = require("luasql.sqlite3").sqlite3():connect(":memory:")
    for sql in ([[select sqrt(16), pow(2, 10), ceil(1.2), floor(-1.5), mod(7, 4), log(100), log2(8), pi()
      select trunc(1.9), sqrt(-1), sqrt('x'), sqrt(null), ceil(3), degrees(pi()), ln(1), exp(0)
      create table t (a, b)
      insert into t values (3, 'x'), (1, 'y'), (2, 'z')
      delete from t order by a limit 1
      update t set b = 'w' where a > 0 order by a desc limit 1
      delete from t order by a
      select * from t
      pragma writable_schema = 1
      update sqlite_master set sql = sql || ' ' where name = 't'
      pragma secure_delete]]):gmatch "[^\\n]+" do dump(con:execute(sql)) end`;
  assert.equal(runLua(program), await runOriginalLua(program));
});

Deno.test("a NUL byte in a statement is an error, and cuts nothing off", () => {
  const output = runLua(String.raw`${HELPERS}
    local con = require("luasql.sqlite3").sqlite3():connect(":memory:")
    con:execute "create table t as select 1 as id"
    show(con:execute "delete from t\0 where id = 3") show(one(con, "select count(*) from t"))`);
  assert.equal(output, "nil <LuaSQL: a statement cannot hold a NUL byte>\n1\n");
});

testWith(
  ["lua5.4", `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.4/luasql/sqlite3.so`],
  "integers stay apart from floats",
  async () => {
    const program = `local con = require("luasql.sqlite3").sqlite3():connect(":memory:")
    print(con:execute("select 1, 1.0, 9007199254740993, 0.5"):fetch())
    print(con:execute "create table t (a)", con:execute "insert into t values (1)")`;
    assert.equal(
      runLua(program, { version: "5.4" }),
      await runOriginalLua(program, { version: "5.4" }),
    );
  },
);

Deno.test("under 5.4, a cursor and a connection close with their variable", () => {
  const source = `local kept = {}
    do
      local con <close> = require("luasql.sqlite3").sqlite3():connect(":memory:")
      local cursor <close> = con:execute "select 1"
      kept = { con, cursor }
    end print(kept[1], kept[2])`;
  assert.equal(
    runLua(source, { version: "5.4" }),
    "SQLite3 connection (closed)\tSQLite3 cursor (closed)\n",
  );
});

Deno.test("counts and new ids are floats under Lua 5.3, as in LuaSQL 2.6", () => {
  const source = `local con = require("luasql.sqlite3").sqlite3():connect ":memory:"
    con:execute "create table t (a)"
    print(con:execute "insert into t values (7)", con:getlastautoid(), con:execute("select a from t"):fetch())`;
  assert.equal(runLua(source, { version: "5.3" }), "1.0\t1.0\t7\n");
});

Deno.test("a new connection finds the mathematical functions that the schema uses", () => {
  using folder = tempFolder();
  const path = `${folder.path}/app.db`;
  runLua(
    program(
      `for sql in ([[create table t (a check (ceil(a) > 0), b default (pi()), c as (sqrt(a)))
    create index i on t (exp(a))
    create view v as select POW(a, 2) from t
    create trigger g after insert on t begin update t set b = floor(b); end]]):gmatch "[^\\n]+"
    do assert(con:execute(sql)) end`,
      path,
    ),
  );
  assertPrints(`show(con:execute "insert into t (a) values (4)")`, ["1"], path);
  assertPrints(`show(one(con, "select * from t, v"))`, ["4 3 2 16"], path);
  assertPrints(`show(one(con, "pragma integrity_check"))`, ["<ok>"], path);
  for (const sql of ["vacuum", "reindex", "alter table t rename to u"]) {
    assertPrints(`assert(con:execute "${sql}")`, [], path);
  }
  assertPrints(`show(con:execute "select sqrt(1), nope()")`, [
    "nil <LuaSQL: no such function: nope>",
  ]);
});
