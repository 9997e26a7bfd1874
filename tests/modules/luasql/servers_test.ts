import assert from "node:assert/strict";
import { certifyServer, MARIADB, POSTGRES } from "../../support/databases.ts";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { waitFor } from "../../support/servers.ts";
import { testWith } from "../../support/system.ts";
import { commonBehaviour, HELPERS, keptState, originalDriver } from "./support.ts";

const lua = String.raw;

/** Runs `source`, with `con` open, under Moongate and under Debian's driver. */
async function assertAsOriginal(server, source) {
  const program = `${HELPERS} local con = ${server.connect} ${source}`;
  assert.equal(runLua(program), await runOriginalLua(program));
}

function run(server, source) {
  return runLua(`${HELPERS} local con = ${server.connect} ${source}`);
}

/** What holds for both servers. `sql` has their ways to say the same thing. */
async function sharedSteps(t, server, sql) {
  await t.step("the common interface is the original's", async () => {
    await assertAsOriginal(server, commonBehaviour(sql.key));
  });

  await t.step("logging.sql stores quotes and backslashes as they are", () => {
    const output = run(
      server,
      lua`assert(con:execute("create table LogTable (LogDate text, LogLevel text, LogMessage text)"))
       local logger = require("logging.sql") { connectionfactory = function() return ${server.connect} end }
       assert(logger:warn([[it's \'); --\]]))
       print(one(con, "select concat(LogLevel, ' ', LogMessage) from LogTable"))`,
    );
    assert.equal(output, "WARN it's \\'); --\\\n");
  });

  await t.step("a connection is reused, with nothing left of its last use", () => {
    const first = run(
      server,
      `print(one(con, "${sql.id}"))
       assert(con:execute("create table kept (n integer)"))
       assert(con:execute("create temporary table scratch (n integer)"))
       assert(con:execute("${sql.changeEscaping}"))
       assert(con:execute("${sql.changeCharset}"))
       one(con, "${sql.lock}")
       con:setautocommit(false)
       assert(con:execute("insert into kept values (1)"))`,
    );
    const second = run(
      server,
      lua`print(one(con, "${sql.id}"))
       show(one(con, "select count(*) from kept"), (con:execute("select * from scratch")))
       show(one(con, "select char_length('\195\169" .. con:escape("\\") .. "')"))
       show(one(con, "${sql.locksHeld}"))`,
    );
    assert.equal(second, `${first}<0> nil\n<2>\n<0>\n`);
  });

  await t.step("a kept connection goes on, without its transaction and its locks", () => {
    using app = keptState();
    const id = app.request(
      `${HELPERS} con = ${server.connect} con:setautocommit(false) print(one(con, "${sql.id}"))`,
    );
    app.request(`assert(con:execute("insert into kept values (1)")) one(con, "${sql.lock}")`);
    assert.equal(run(server, `show(one(con, "${sql.locksHeld}"))`), "<0>\n");
    app.request(`assert(con:execute("insert into kept values (2)")) assert(con:commit())`);
    app.request(`assert(con:execute("insert into kept values (4)"))`);
    assert.equal(app.request(`print(one(con, "${sql.id}"))`), id);
    assert.equal(app.request(`show(one(con, "select sum(n) from kept"))`), "<2>\n");
  });

  await t.step(
    "abandoned connections do not pile up, and a live one keeps its settings",
    async () => {
      using app = keptState();
      app.request(`${HELPERS} con = ${server.connect} con:execute("${sql.changeCharset}")`);
      for (let i = 0; i < 30; i++) {
        app.request(`local con = ${server.connect} assert(con:execute("${sql.changeCharset}"))
          con:setautocommit(false) one(con, "select * from kept")`);
      }
      await waitFor(
        "few connections",
        async () => Number(await server.admin(sql.connections)) <= 8,
      );
      assert.equal(app.request(lua`show(one(con, "select char_length('\195\169')"))`), "<2>\n");
    },
  );

  await t.step("a dropped connection fails, and works again in the next request", async () => {
    using app = keptState();
    const id = app.request(`${HELPERS} con = ${server.connect} print(one(con, "${sql.id}"))`);
    await server.admin(sql.kill(id.trim()));
    const twice = app.request(`show(con:execute("select 1")) show(con:execute("select 1"))`);
    assert.match(twice, /^(nil <LuaSQL: error executing .+>\n){2}$/);
    assert.equal(app.request(`show(one(con, "select 1"))`), "<1>\n");
  });

  await t.step("a statement that outlasts the request's time is ended on the server", async () => {
    using app = keptState({ timeout: 3 });
    const output = app.request(`${HELPERS} show(${server.connect}:execute("${sql.sleep}"))`);
    assert.match(output, /^nil <.*no answer in 2.7 seconds>/);
    await waitFor("the statement to end", async () => await server.admin(sql.sleepers) === "0");
  });

  await t.step("parameters are bound", () => {
    const output = run(
      server,
      lua`assert(con:execute("create table bound (a text, b integer, c boolean, d text)"))
       local insert = "insert into bound values (${sql.markers})"
       show(con:execute(insert, "it's \\ ? \195\169", 7, true, nil))
       show(con:execute(insert, { "x", 8, false, "" }))
       show(one(con, "select a, b, d from bound where c and b = ${sql.markers.split(",")[0]}", 7))
       show((con:execute(insert, 1)), (pcall(con.execute, con, insert, { a = 1 })))`,
    );
    assert.equal(output, "1\n1\n<it's \\ ? \\195\\169> <7> nil\nnil false\n");
  });

  await t.step("Orbit's models work", () => {
    const output = run(
      server,
      lua`assert(con:execute([[create table blog_post (id ${sql.key}, title varchar(40), body text,
         stars integer, draft boolean, published_at ${sql.time}, created_at ${sql.time})]]))
       local posts = require("orbit.model").new("blog_", con, "${server.driver}"):new("post")
       for i, title in ipairs { "it's \\ caf\195\169", "second" } do
         local post = posts:new { title = title, stars = i, draft = i == 2, published_at = 1e9 }
         post:save()
         show(post.id)
       end
       local post = posts:find_by_title { "it's \\ caf\195\169" }
       show(post.id, post.title, post.body, post.stars, post.draft, post.published_at)
       post.stars = 5
       post:save()
       show(#posts:find_all("stars > ?", { 1 }), posts:find_first("draft = ?", { true }).title)
       posts:find(2):delete()
       show(#posts:find_all(), posts:find(1).stars, type(posts:find(1).created_at))`,
    );
    assert.deepEqual(output.split("\n"), [
      "1",
      "2",
      lua`1 <it's \ caf\195\169> nil 1 false 1000000000`,
      "2 <second>",
      "1 5 <number>",
      "",
    ]);
  });

  await t.step("a large value and many rows arrive whole", () => {
    const output = run(
      server,
      `local text = ("0123456789"):rep(300000)
       show(one(con, "select '" .. text .. "'") == text)
       local cursor, sum = assert(con:execute("${sql.series}")), 0
       show(cursor:numrows())
       for n in function() return cursor:fetch() end do sum = sum + n end
       show(sum)`,
    );
    assert.equal(output, "true\n20000\n200010000\n");
  });

  await t.step("a wrong password and a stopped server give nil and a message", async () => {
    const attempt = (connect) => runLua(`print(${connect.slice("assert".length + 1, -1)})`);
    const refusal = /^nil\tLuaSQL: error connecting to database\. /;
    const denied = attempt(server.connect.replace(server.password, "wrong"));
    assert.match(denied, refusal);
    assert.match(denied, /password/);
    await server.stop();
    assert.match(attempt(server.connect), refusal);
    await server.start();
    assert.equal(run(server, `show(one(con, "select 1"))`), "<1>\n");
  });
}

testWith([...POSTGRES.needs, ...originalDriver("postgres")], "luasql.postgres", async (t) => {
  await using server = await POSTGRES.start();

  await t.step("values, types, counts and errors are the original's", async () => {
    await assertAsOriginal(
      server,
      lua`dump(con:execute([[select true, 1.50, 9007199254740993, 1e100::float8, '\x00ff'::bytea,
         date '2001-02-03', timestamp '2001-02-03 04:05:06.7', array[1, 2], '{"a": 1}'::json,
         'x'::char(3), 'y'::varchar, ''::name, null::int2, interval '1 day']]))
       dump(con:execute("create temp table u (n integer unique); insert into u values (1), (2)"))
       dump(con:execute("select 1; update u set n = n + 10 returning n"))
       dump(con:execute("insert into u values (11)"))
       dump(con:execute("select 1/0"))
       show(con:execute("select * from u"):numrows(), (con:escape("\233'")))
       con:execute("set standard_conforming_strings = off")
       show(con:escape("a\\'b"))
       con:execute("set client_encoding = sjis")
       show(con:escape("\149\92\\"), (con:escape("\149")))`,
    );
  });

  await t.step("text in the database's own encoding is untouched", async () => {
    for (const encoding of ["LATIN1", "WIN1251", "SQL_ASCII"]) {
      const name = encoding.toLowerCase();
      await server.admin(`CREATE DATABASE ${name} ENCODING ${encoding} TEMPLATE template0`);
      const source = lua`dump(con:execute("select 'caf\233' as \"\232\", length('\233\255')"))`;
      const other = { connect: server.connect.replace('"app"', `"${name}"`) };
      await assertAsOriginal(other, source);
      await assertAsOriginal(other, source);
    }
  });

  await t.step("connection strings, URIs and Unix sockets", () => {
    const { host, port, socket, password } = server;
    const output = runLua(`${HELPERS}
      local env = require("luasql.postgres").postgres()
      local ask = "select current_user, current_setting('application_name')"
      local address = "host=${host} port=${port} "
      show(one(assert(env:connect(address .. [[dbname=app application_name='a\\' b']], "moon", "${password}")), ask))
      show(one(assert(env:connect("postgresql://moon:${password}@${host}:${port}/app?application_name=c%20d")), ask))
      show(one(assert(env:connect("app", "postgres", nil, "${socket}", ${port})), ask))
      show(env:connect(address .. "colour=red"))
      show(env:connect(address .. "sslmode=require", "moon"))`);
    const refusal = "nil <LuaSQL: error connecting to database. PostgreSQL:";
    assert.deepEqual(output.split("\n"), [
      "<moon> <a' b>",
      "<moon> <c d>",
      "<postgres> <>",
      `${refusal} unsupported connection option "colour">`,
      `${refusal} The server does not support SSL connections>`,
      "",
    ]);
  });

  await t.step("getlastautoid, and failures that the original hides", () => {
    const output = run(
      server,
      lua`con:execute("create temp table s (id serial)")
       con:setautocommit(false)
       con:execute("delete from s")
       show((con:getlastautoid()), con:execute("insert into s default values"), con:getlastautoid())
       con:execute("nonsense")
       show(con:commit())
       show(con:escape("a\0b"))
       show((con:execute("delete from s\0 where false")), (con:execute("copy s from stdin")))
       con:rollback()
       show(one(con, "select count(*) from s"))`,
    );
    assert.deepEqual(output.split("\n"), [
      "nil 1 1",
      "false <LuaSQL: the transaction had failed, and was rolled back>",
      "nil <LuaSQL: cannot escape string. text cannot hold a NUL byte>",
      "nil nil",
      "<0>",
      "",
    ]);
  });

  await sharedSteps(t, server, {
    key: "serial primary key",
    time: "timestamp",
    id: "select pg_backend_pid()",
    changeEscaping: "set standard_conforming_strings = off",
    changeCharset: "set names 'latin1'",
    lock: "select pg_advisory_lock(1)",
    locksHeld: "select count(*) from pg_locks where locktype = 'advisory'",
    connections: "select count(*) from pg_stat_activity where usename = 'moon'",
    kill: (id) => `select pg_terminate_backend(${id}, 30000)`,
    sleep: "select pg_sleep(100)",
    sleepers: "select count(*) from pg_stat_activity where wait_event = 'PgSleep'",
    markers: "$1, $2, $3, $4",
    series: "select generate_series(1, 20000)",
  });
});

testWith([...MARIADB.needs, ...originalDriver("mysql")], "luasql.mysql", async (t) => {
  await using server = await MARIADB.start();

  await t.step("values, types, counts and errors are the original's", async () => {
    await assertAsOriginal(
      server,
      lua`assert(con:execute([[create temporary table v (id bigint auto_increment primary key,
         a decimal(5, 2), b double, c date, d datetime, e time, f timestamp null, g enum('x'),
         h longblob, i bit(9), j json, k boolean, l year)]]))
       local bytes = ""
       for byte = 0, 255 do bytes = bytes .. string.char(byte) end
       show(con:execute([[insert into v values (5000000000, 1.5, 1e100, '2001-02-03',
         '2001-02-03 04:05:06', '04:05', '2001-02-03', 'x', ']] .. con:escape(bytes) .. [[', 257,
         '{"a": 1}', true, 2001)]]), con:getlastautoid())
       dump(con:execute("select *, null, 18446744073709551615 from v"))
       show(con:getlastautoid(), con:execute("update v set a = 1.5"), con:getlastautoid())
       dump(con:execute("select * from caf\195\169"))
       dump(con:execute("select @@sql_mode, @@collation_connection, '?', '\240\159\140\153'"))
       local cursor = con:execute("select 1 union select 2 union select 3")
       cursor:seek(2)
       show(cursor:numrows(), cursor:fetch(), con:ping())
       con:execute("set names latin1")
       dump(con:execute("select 'caf\233', hex(convert('\233' using utf8))"))
       con:execute("set names gbk")
       show(con:escape("\191\92\191'"))
       con:execute("set sql_mode = no_backslash_escapes")
       show(con:escape("a\\'b\n"))`,
    );
  });

  await t.step("Unix sockets, client flags, several results and bound bytes", () => {
    const output = runLua(lua`${HELPERS}
      local con = assert(require("luasql.mysql").mysql():connect(
        "app", "root", nil, "localhost", nil, "${server.socket}", 65536))
      local cursor = assert(con:execute("select 1 a; do 0; select 2 b"))
      show(cursor:fetch(), cursor:hasnextresult(), cursor:nextresult(), cursor:getcolnames()[1])
      show(cursor:fetch(), cursor:nextresult())
      cursor:close()
      show(one(con, "select ?", "\0\255'"))
      show(con:close(), con:ping())`);
    assert.equal(output, "<1> true true <b>\n<2> false -1\n<\\0\\255'>\ntrue false\n");
  });

  await t.step("CLIENT_FOUND_ROWS, CLIENT_COMPRESS and CLIENT_IGNORE_SPACE", () => {
    const flagged = { connect: server.connect.replace(/\)\)$/, ", nil, 2 + 32 + 256))") };
    const output = run(
      flagged,
      `con:execute("create temporary table f as select 1 n")
       show(con:execute("update f set n = 1"), one(con, "select count (*) from f"))
       show(one(con, "show status like 'Compression'"))`,
    );
    assert.equal(output, "1 <1>\n<Compression> <ON>\n");
  });

  await t.step("a kept connection's table locks end with the request", () => {
    using app = keptState();
    app.request(`con = ${server.connect} con:execute("create table locked (n integer)")
      assert(con:execute("lock tables locked write"))`);
    const insert = "set statement lock_wait_timeout = 0 for insert into locked values (1)";
    assert.equal(run(server, `show(con:execute("${insert}"))`), "1\n");
  });

  await t.step("a reused connection is back in its own database", () => {
    run(server, `assert(con:execute("use information_schema")) con:execute("set @a = 1")`);
    assert.equal(run(server, `show(one(con, "select database(), @a"))`), "<app> nil\n");
  });

  await sharedSteps(t, server, {
    key: "integer auto_increment primary key",
    time: "datetime",
    id: "select connection_id()",
    changeEscaping: "set sql_mode = no_backslash_escapes",
    changeCharset: "set names latin1",
    lock: "select get_lock('a', 0)",
    locksHeld: "select 1 - is_free_lock('a')",
    connections: "select count(*) from information_schema.processlist where user = 'moon'",
    kill: (id) => `kill ${id}`,
    sleep: "select sleep(100)",
    sleepers: "select count(*) from information_schema.processlist where state = 'User sleep'",
    markers: "?, ?, ?, ?",
    series: "select seq from seq_1_to_20000",
  });
});

testWith([...POSTGRES.needs, "openssl"], "luasql.postgres over TLS", async () => {
  await using server = await POSTGRES.start();
  const { authority, stranger } = await certifyServer(server);
  await server.admin("ALTER SYSTEM SET ssl = on");
  await server.stop();
  await server.start();
  const encrypted = (host, options) =>
    runLua(`${HELPERS}
      local con = require("luasql.postgres").postgres():connect(
        "dbname=app ${options}", "moon", "${server.password}", "${host}", ${server.port})
      print(con and one(con, "select ssl from pg_stat_ssl where pid = pg_backend_pid()"))`).trim();
  const cases = [
    ["127.0.0.1", "", "t"],
    ["127.0.0.1", "sslmode=disable", "f"],
    ["127.0.0.1", "sslmode=require", "t"],
    ["127.0.0.1", `sslmode=verify-ca sslrootcert=${authority}`, "t"],
    ["127.0.0.1", `sslmode=verify-ca sslrootcert=${stranger}`, "nil"],
    ["127.0.0.1", `sslmode=verify-full sslrootcert=${authority}`, "nil"],
    ["localhost", `sslmode=verify-full sslrootcert=${authority}`, "t"],
  ];
  assert.deepEqual(
    cases.map(([host, options]) => [host, options, encrypted(host, options)]),
    cases,
  );
});
