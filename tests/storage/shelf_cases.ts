/** How a shelf behaves wherever it is kept. Each case takes a `shelfFolder`. */
import assert from "node:assert/strict";
import { exportShelf, importShelf } from "../../src/modules/shelve/commands.ts";

export const shelfCases = {
  "values are deep copies that outlast the state"({ lua }) {
    lua(`local db, t = shelve.open("data"), {1, 2, deep = {yes = true, no = false}}
      db.t = t t[1] = "changed" db.gone = 1 db.gone = nil db.never = nil db.no = false`);
    const output = lua(`local db = shelve.open("data", "r")
      print(type(db), db.t[1], db.t.deep.no, db.t == db.t, db.gone, db.no, db[nil], db.close)
      print((tostring(db):gsub("0x%x+", "P")))`);
    assert.equal(output, "userdata\t1\tfalse\tfalse\tnil\tfalse\tnil\tnil\nshelve (P, ro)");
  },

  async "a running reader sees the old shelf or the restored one, and a writer the restored"(
    folder,
  ) {
    const { lua, site, path } = folder;
    lua(`shelve.open("data").k = "saved"`);
    let dump = "";
    exportShelf(site, `${path}/data`, (line) => dump += line);
    Deno.writeTextFileSync(`${path}/dump`, dump);
    lua(`local db = shelve.open("data") db.k, db.extra = "later", 1`);
    await using reader = folder.start(`local db = shelve.open("data", "r")
      say(db.k) io.read() say(db.k)
      db = shelve.open("data") db.new = 1 say(db.k, db.extra)`);
    assert.equal(await reader.next(), "later");
    importShelf(site, `${path}/data`, `${path}/dump`, { replace: true });
    await reader.send();
    assert.match(await reader.finish(), /^(later|saved)\nsaved\tnil$/);
    assert.equal(lua(`for key in shelve.open("data")() do print(key) end`), "k\nnew");
  },

  "any mode that starts with r only reads, and creates nothing"({ lua }) {
    assert.equal(lua(`print(shelve.open("data", "r"))`), "nil\tNo such file or directory");
    lua(`shelve.open("data", "w").k = 1`);
    assert.throws(() => lua(`shelve.open("data", "rw").k = 2`), /test:1: cannot modify read-only/);
  },

  "keys are any bytes of any length, and numbers become strings"({ lua }) {
    const output = lua(`local db = shelve.open("data")
      local keys = {"", "\\0", "\\0\\0", "\\255", "a\\0b", "1.5", ("\\0"):rep(512), ("\\0"):rep(513),
        ("k"):rep(5000) .. "a", ("k"):rep(5000) .. "b", ("k"):rep(200000)}
      for i, key in ipairs(keys) do db[key] = i end
      local count = 0
      for key in db() do count = count + 1 assert(keys[db[key]] == key) end
      print(count, db[1.5], pcall(function() db[true] = 1 end))`);
    assert.match(output, /^11\t6\tfalse\t.*key must be a string or a number, not a boolean/);
  },

  "values of megabytes come back, under a short key and a long one"({ lua }) {
    const output = lua(`local db, value = shelve.open("data"), ("abcdefg"):rep(2e5)
      for _, key in ipairs { "k", ("k"):rep(600) } do db[key] = { value } print(db[key][1] == value) end`);
    assert.equal(output, "true\ntrue");
  },

  "values of every size around the limits come back"({ lua }) {
    const output = lua(`local db, count = shelve.open("data"), 0
      for _, size in ipairs{65504, 65505, 65506, 65526, 65527, 12 * 65536 - 10, 3e6, 0} do
        local value = ("\\0\\255x"):rep(size / 3 + 1):sub(1, size)
        db.k = value
        if db.k == value then count = count + 1 end
      end
      print(count)`);
    assert.equal(output, "8");
  },

  "iteration crosses pages, also while deleting"({ lua }) {
    const output = lua(`local db, seen, count = shelve.open("data"), {}, 0
      for i = 1, 402 do db[i] = i end
      for key in db() do assert(not seen[key]) seen[key], count, db[key] = true, count + 1, nil end
      print(count, db()())`);
    assert.equal(output, "402");
  },

  "what cannot be stored raises, and the old value stays"({ lua }) {
    const output = lua(`local db, cycle = shelve.open("data"), {}
      db.k, cycle.me = "old", cycle
      for _, bad in ipairs{cycle, {print}, db} do print(select(2, pcall(function() db.k = bad end))) end
      print(db.k)`);
    assert.deepEqual(output.split("\n"), [
      "test:3: cannot encode data: a table contains itself",
      "test:3: cannot encode data: a function cannot be stored",
      "test:3: cannot encode data: a userdata cannot be stored",
      "old",
    ]);
  },

  "a shelf can be read in gsub, sort, require and coroutines"({ lua }) {
    const output = lua(`local db = shelve.open("data") db.a, db.b = 2, 1
      local list = {"a", "b"} table.sort(list, function(x, y) return db[x] < db[y] end)
      package.preload.m = function() return db.a end
      print(("ab"):gsub(".", function(k) return db[k] end), list[1], require "m",
        coroutine.wrap(function() coroutine.yield(db.b) end)())`);
    assert.equal(output, "21\tb\t2\t1");
  },

  "os.rename moves a shelf over another, and its handle follows"({ lua }) {
    const output = lua(`local draft, live = shelve.open("draft"), shelve.open("live")
      draft.k, live.k, live.stale = "new", "old", ("x"):rep(1e5)
      print(os.rename("draft", "live")) draft.late = 1
      print(shelve.open("draft", "r"))
      live = shelve.open("live", "r") print(live.k, live.stale, live.late)`);
    assert.equal(output, "true\nnil\tNo such file or directory\nnew\tnil\t1");
  },

  "os.remove deletes a shelf, and the next open starts afresh"({ lua }) {
    lua(`shelve.open("data").k = 1`);
    const output = lua(`print(os.remove("data")) print(os.remove("data"))
      print(shelve.open("data", "r")) print(shelve.open("data").k)`);
    assert.equal(
      output,
      "true\nnil\tdata: No such file or directory\t2\nnil\tNo such file or directory\nnil",
    );
  },

  async "a writer excludes writers from its first access on, and no reader"(folder) {
    await using holder = folder.start(`local db = shelve.open("data")
      say "opened" io.read() db.k = "held" say "locked" io.read()
      db = nil collectgarbage() say "closed" io.read()`);
    await holder.next();
    folder.lua(`shelve.open("data").k = "first"`);
    await holder.send();
    await holder.next();
    assert.equal(folder.lua(`print(shelve.open("data", "r").k)`), "held");
    folder.site.timeout = 2;
    assert.throws(
      () => folder.lua(`print(shelve.open("data").k)`),
      /cannot read shelf 'data': timed out waiting for its lock/,
    );
    folder.site.timeout = 30;
    await holder.send();
    await holder.next();
    assert.equal(folder.lua(`print(shelve.open("data").k)`), "held");
  },

  async "of two that take shelves in opposite order, one fails clearly and one succeeds"(folder) {
    await using forward = folder.start(`local a, b = shelve.open("a"), shelve.open("b")
      a.k = 1 say "locked"
      repeat until shelve.open("b", "r").k
      b.k = b.k + 1 say(b.k)`);
    await forward.next();
    folder.site.timeout = 4;
    assert.throws(
      () => folder.lua(`shelve.open("b").k = 1 shelve.open("a").k = 2`),
      /cannot write shelf 'a': timed out .* opposite order/,
    );
    assert.equal(await forward.finish(), "2");
  },

  async "a reader never sees half a value"(folder) {
    await using writer = folder.start(`local db = shelve.open("data")
      for i = 1, 30 do db.k = string.char(i):rep(1e6 + i) if i == 1 then say "begun" end end`);
    await writer.next();
    const output = folder.lua(`local db, i = shelve.open("data", "r")
      repeat local value = db.k i = value:byte() assert(value == string.char(i):rep(1e6 + i))
      until i == 30 print(i)`);
    assert.equal(output, "30");
  },
};
