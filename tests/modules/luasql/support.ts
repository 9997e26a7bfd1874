/** A state that serves one request after another, as a WSAPI application's does. */
import { CONTRACTS } from "../../../src/cli/assembly.ts";
import { call, createState, loadString, processStdio, protect } from "../../../src/lua/mod.ts";
import { attachHost } from "../../../src/modules/attach_host.ts";

export function keptState({ timeout = 30 } = {}) {
  let output = "";
  const stdio = { ...processStdio, write: (text) => void (output += text), flush() {} };
  const state = createState({ builtins: CONTRACTS.modules, stdio, path: "" });
  const releases = new Set();
  attachHost(state, {
    site: { timeout, builtin: [] },
    onRequestEnd(release) {
      releases.add(release);
      return () => releases.delete(release);
    },
  });
  return {
    /** Runs `source` as one request, and returns what it printed. */
    request: (source) =>
      state.run(() => {
        output = "";
        const outcome = protect(() => call(loadString(source, "=request")));
        for (const release of [...releases].reverse()) if (releases.delete(release)) release();
        if (!outcome.ok) throw new Error(outcome.error.message, { cause: outcome.error.cause });
        return output;
      }),
    [Symbol.dispose]: () => state.close(),
  };
}

/** Lua helpers: `show` prints values with every byte visible, and `dump` a whole result. */
export const HELPERS = String.raw`
  function show(...)
    local shown = {}
    for i = 1, select("#", ...) do
      local value = select(i, ...)
      shown[i] = type(value) ~= "string" and tostring(value)
        or "<" .. value:gsub("[^ -~]", function(c) return "\\" .. c:byte() end) .. ">"
    end
    print(table.concat(shown, " "))
  end
  function dump(cursor, message)
    if type(cursor) ~= "userdata" then return show(cursor, message) end
    local names = cursor:getcolnames()
    show(unpack(names))
    show(unpack(cursor:getcoltypes(), 1, #names))
    for row in function() return cursor:fetch({}) end do show(unpack(row, 1, #names)) end
  end
  function one(con, ...)
    local cursor = assert(con:execute(...))
    local row = cursor:fetch({})
    local width = row and #cursor:getcolnames()
    cursor:close()
    if row then return unpack(row, 1, width) end
  end
`.replaceAll("\n", " ");

/** Where Debian installs the original of a driver. */
export function originalDriver(driver) {
  return ["lua5.1", `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.1/luasql/${driver}.so`];
}

/** What every driver does alike, given `con`. `key` declares a generated primary key. */
export function commonBehaviour(key) {
  return String.raw`
    show(con:execute("create table people (id ${key}, name varchar(20), note text, age integer)"))
    show(con:execute("insert into people (name, age) values ('Ann', 30), ('Jos\195\169', null)"))
    show(con:execute("update people set age = 30"))
    local text = "it's \\ \"quoted\" \n\r\026 %s ? $1 :a -- /* ;"
    show(con:escape(text), con:escape(12))
    show(con:execute("update people set note = '" .. con:escape(text) .. "' where id = 2"))
    dump(con:execute("select * from people order by id desc;"))
    dump(con:execute("select * from people limit 0"))
    dump(con:execute("select id as a, name as a, age as \"\195\169\" from people order by id"))

    local cursor = con:execute("select note, name from people order by id desc")
    show(cursor:getcolnames() == cursor:getcolnames(), (tostring(cursor):gsub("0x%x+", "")))
    local row = cursor:fetch({}, "an")
    show(row[1], row.note, row[2], row.name)
    show(cursor:fetch(row, "a") == row, row[1], row.note, row.name)
    show(cursor:fetch())
    show((cursor:close()), tostring(cursor), (pcall(cursor.fetch, cursor)))
    show(getmetatable(con), (pcall(con.execute, con)), (pcall(con.execute, cursor, "select 1")))

    show(con:setautocommit(false), con:execute("delete from people"), con:rollback())
    show(con:execute("delete from people where id = 1"), con:commit(), con:commit())
    show(con:execute("delete from people"), con:setautocommit(true))
    show(one(con, "select count(*) from people"), (con:commit()), (con:rollback()))
    assert(con:execute("drop table people"))
  `;
}

/** Variables for a process with another home folder, or none, that still finds Deno's cache. */
export function homeAt(folder) {
  const cache = Deno.env.get("XDG_CACHE_HOME") ?? `${Deno.env.get("HOME")}/.cache`;
  return { HOME: folder, DENO_DIR: Deno.env.get("DENO_DIR") ?? `${cache}/deno` };
}
