import { assertShows } from "../compare.ts";

const SETUP = String.raw`
  sqlite3 = require "lsqlite3"
  db = sqlite3.open_memory()
  assert(db:exec [[
    create table t (id integer primary key, name text unique);
    create trigger noted after insert on t begin select 1; end;
    insert into t (name) values ('Ann'); -- a comment; with a semicolon
    insert into t (name) values ('Bo')]] == sqlite3.OK)
  function all(...)
    local rows = {}
    for a, b in ... do rows[#rows + 1] = b and a .. b or a end
    return rows
  end`;

Deno.test("lsqlite3 runs scripts and reads rows", () =>
  assertShows(SETUP, [
    ["db:changes(), db:total_changes(), db:last_insert_rowid(), db:isopen()", "1 2 2 true"],
    [`all(db:urows "select * from t")`, `{1="1Ann",2="2Bo"}`],
    [
      `all(db:rows "select * from t limit 1"), all(db:nrows "select name from t limit 1")`,
      `{1={1=1,2="Ann"}} {1={"name"="Ann"}}`,
    ],
    [
      `db:exec("select * from t", function(own, n, values, names) seen = { own, n, values, names } return 1 end, "own"), seen`,
      `4 {1="own",2=2,3={1="1",2="Ann"},4={1="id",2="name"}}`,
    ],
    [
      `db:exec "insert into t (name) values ('Bo')", db:errcode(), db:errmsg()`,
      `19 19 "UNIQUE constraint failed: t.name"`,
    ],
    [`db:prepare "selec"`, "nil 1"],
    [`db:nrows "select * from none"`, "error: no such table: none"],
    [`sqlite3.complete "select 1;", sqlite3.complete "select ';'"`, "true false"],
    [
      `(sqlite3.open("/nonexistent/a.db")), (select(2, sqlite3.open("/nonexistent/a.db")))`,
      "nil 14",
    ],
    ["db:trace()", "error: db.trace is not supported in Moongate: see docs/modules.md"],
    [
      "db:close(), db:isopen(), pcall(db.errcode, db)",
      `0 false false "attempt to use closed sqlite database"`,
    ],
  ]));

Deno.test("lsqlite3's statements bind, step and reset", () =>
  assertShows(
    `${SETUP} insert = db:prepare "insert into t values (?, :name)"
    find = db:prepare "select id, name, typeof(name) as kind from t where id >= $id"`,
    [
      ["insert:bind_parameter_count(), insert:bind_parameter_name(2)", `2 ":name"`],
      [`insert:bind_values(5, "M\\252"), insert:step(), insert:reset()`, "0 101 0"],
      [
        `insert:bind(1, 6), insert:bind_blob(2, "\\0"), insert:step(), insert:last_insert_rowid()`,
        "0 0 101 6",
      ],
      ["insert:step(), insert:reset(), insert:reset()", "19 19 0"],
      [
        "insert:bind_values(1)",
        "error: incorrect number of parameters to bind (1 given, 2 to bind)",
      ],
      ["find:bind_names { id = 5 }, find:step(), find:get_uvalues()", `0 100 5 "M\xfc" "text"`],
      [
        "find:step(), find:get_named_values().kind, find:get_value(0), find:step()",
        `100 "blob" 6 101`,
      ],
      ["find:columns(), find:get_names(), find:get_type(1)", `3 {1="id",2="name",3="kind"} "TEXT"`],
      ["#all(find:nrows()), find:finalize(), find:isopen()", "2 0 false"],
    ],
  ));

Deno.test("lsqlite3 takes functions and aggregates written in Lua", () =>
  assertShows(
    `${SETUP}
    db:create_function("twice", 1, function(context, text) context:result_text(text .. text) end)
    db:create_function("refuse", 0, function(context) context:result_error "refused" end)
    db:create_aggregate("joined", 1,
      function(context, text) context:set_aggregate_data((context:get_aggregate_data() or "") .. text) end,
      function(context) context:result(context:get_aggregate_data() .. context:aggregate_count()) end)`,
    [
      [
        `all(db:urows "select twice(name) from t"), all(db:urows "select joined(name) from t")`,
        `{1="AnnAnn",2="BoBo"} {1="AnnBo2"}`,
      ],
      [`db:exec "select refuse()", db:errmsg()`, `1 "refused"`],
    ],
  ));
