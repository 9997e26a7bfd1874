import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { openFilesIn, tempFolder, testWith } from "../../support/system.ts";
import { HELPERS, keptState } from "./support.ts";

/** A file with a table `t` of 1000 rows, and a kept state in which `con` is connected to it. */
function fixture() {
  const folder = tempFolder();
  const app = keptState();
  const prelude = `${HELPERS}
    function connect() return assert(require("luasql.sqlite3").sqlite3():connect("${folder.path}/a.db", 0)) end`;
  app.request(`${prelude} con = connect()
    assert(con:execute([[create table t as
      with n(i) as (select 1 union all select i + 1 from n limit 1000) select i from n]]))`);
  return {
    request: app.request,
    /** Runs `source` in a state of its own. */
    elsewhere: (source) => runLua(`${prelude} ${source}`),
    openFiles: () => openFilesIn(folder.path),
    [Symbol.dispose]() {
      app[Symbol.dispose]();
      folder[Symbol.dispose]();
    },
  };
}

const WRITE = `show(connect():execute("update t set i = i where i = 1"))`;
const COUNT = `show(one(con, "select count(*) from t"))`;

Deno.test("a transaction ends with its request, and the connection goes on", () => {
  using site = fixture();
  site.request(`con:execute("begin") assert(con:execute("delete from t"))`);
  assert.equal(site.elsewhere(WRITE), "1\n");
  site.request(`con:setautocommit(false)`);
  assert.throws(() => site.request(`con:execute("delete from t") error("halfway")`), /halfway/);
  assert.equal(site.elsewhere(WRITE), "1\n");
  site.request(`con:execute("delete from t where i > 10") assert(con:commit())`);
  site.request(`con:execute("delete from t")`);
  assert.equal(site.request(COUNT), "10\n");
});

Deno.test("a state that ends rolls back", () => {
  using site = fixture();
  site.elsewhere(`local con = connect() con:setautocommit(false) con:execute("delete from t")`);
  assert.equal(site.request(COUNT), "1000\n");
});

Deno.test("an unfinished cursor holds no lock after its request", () => {
  using site = fixture();
  site.request(`long = con:execute("select * from t") short = con:execute("select 7")`);
  assert.equal(site.elsewhere(WRITE), "1\n");
  assert.equal(
    site.request(`show(short:fetch())
      local row, message
      repeat row, message = long:fetch() until not row
      show(message, con:close())`),
    "7\n<LuaSQL: the cursor was not read to its end in the request that opened it> true\n",
  );
});

Deno.test("collectgarbage releases an abandoned cursor and transaction, but no live one", () => {
  using site = fixture();
  const locked = "nil <LuaSQL: database is locked>\n";
  for (
    const abandon of [`con:execute("select * from t")`, `connect() held:execute("begin immediate")`]
  ) {
    const output = site.request(`(function() held = ${abandon} end)()
      collectgarbage() ${WRITE} held = nil collectgarbage() ${WRITE}`);
    assert.equal(output, `${locked}1\n`);
  }
});

testWith(["/proc/self/fd"], "closed and abandoned connections leave few files open", () => {
  using site = fixture();
  site.request(`for _ = 1, 50 do assert(connect():close()) end`);
  assert.equal(site.openFiles(), 1);
  for (let i = 0; i < 50; i++) site.request(`connect():execute("select * from t")`);
  assert.ok(site.openFiles() <= 4);
});

Deno.test("connections that are still wanted lose nothing to that", () => {
  using site = fixture();
  site.request(`con:execute("pragma foreign_keys = on") con:execute("insert into t values (0)")
    scratch = connect() scratch:execute("create temp table s as select 2")
    memory = luasql.sqlite3():connect(":memory:") memory:execute("create table m as select 3")`);
  site.request(`for _ = 1, 50 do connect() end`);
  assert.equal(
    site.request(`show(one(con, "pragma foreign_keys"), one(scratch, "select * from s"),
      one(memory, "select * from m"), con:getlastautoid())`),
    "1 2 3 1001\n",
  );
});
