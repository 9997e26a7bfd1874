import assert from "node:assert/strict";
import { MARIADB, POSTGRES } from "../../support/databases.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { apacheSite, handler } from "./support.ts";

const SCRIPT = handler(`
  local db = assert(r:dbacquire(DRIVER, PARAMS))
  assert(db:query(r, "create table people (name varchar(20), age integer)"))
  local insert = assert(db:prepare(r, "insert into people values (%s, %u)"))
  for age, name in ipairs { "Zoë", "O'Hara", "?" } do assert(insert:query(name, age * 10) == 1) end
  assert(insert:query(nil, 40) == 1)
  local rows = assert(db:select(r, "select * from people order by age"))
  assert(rows(2)[1] == "O'Hara" and rows(5) == nil and rows(-1, true).name == "Zoë")
  local rest = rows(0)
  assert(#rest == 3 and rest[3][1] == nil and rest[3][2] == "40" and rows(-1) == nil)
  assert(db:query(r, "delete from people where name = '" .. db:escape(r, "O'Hara") .. "'") == 1)
  local failed, problem = db:select(r, "select * from missing")
  assert(failed == nil and problem:find "missing")
  assert(db:active() and db:close() == 0 and not db:active())
  assert(select(2, insert:query("late", 1)):find "closed")

  local pooled = assert(r:dbacquire())
  assert(select(2, pooled:prepared(r, "other")):find "other")
  r:puts(assert(pooled:prepared(r, "older")):select(15)(-1)[1])
  -- Left open, for the end of the request to roll back.
  assert(pooled:query(r, "begin"))
  assert(pooled:query(r, "delete from people"))`);

function exercise(driver, params) {
  using site = apacheSite(
    `scope = "thread", dbd = { driver = "${driver}", params = "${params}",
      prepare_sql = { older = "select count(*) from people where age > %d" } }`,
    {
      "h.lua": `DRIVER, PARAMS = "${driver}", "${params}" ${SCRIPT}`,
      "count.lua": handler(
        `r:puts(r:dbacquire("mod_dbd"):select(r, "select count(*) from people")(1)[1])`,
      ),
    },
  );
  const { body, log } = site.get("/h.lua");
  assert.deepEqual([log, body, site.get("/count.lua").body], ["", "2", "3"]);
}

Deno.test("dbacquire on SQLite", () => exercise("sqlite3", "people.db"));

testWith(POSTGRES.needs, "dbacquire on PostgreSQL", async () => {
  await using server = await POSTGRES.start();
  const { host, port, user, password, database } = server;
  exercise(
    "pgsql",
    `host=${host} port=${port} user=${user} password=${password} dbname=${database}`,
  );
});

testWith(MARIADB.needs, "dbacquire on MySQL", async () => {
  await using server = await MARIADB.start();
  const { host, port, user, password, database } = server;
  exercise(
    "mysql",
    `server=${host},port=${port}, user=${user};pass=${password} dbname=${database}`,
  );
});

Deno.test("a database that cannot be had gives nil and the reason", () => {
  using site = apacheSite("", {
    "h.lua": handler(`for _, case in ipairs { {}, { "oracle", "x" }, { "sqlite3", "none/a.db" } } do
      r:puts(select(2, r:dbacquire(unpack(case))), "\\n") end`),
  });
  assert.match(site.get("/h.lua").body, /apache\.dbd.*\n.*oracle.*pgsql.*\n.*unable to open/);
});

const SQLITE_ODBC = `/usr/lib/${Deno.build.arch}-linux-gnu/odbc/libsqlite3odbc.so`;

testWith([SQLITE_ODBC], "dbacquire on ODBC", () => {
  using folder = tempFolder();
  exercise("odbc", `CONNECT='DRIVER=${SQLITE_ODBC};Database=${folder.path}/people.db'`);
});
