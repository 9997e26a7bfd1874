import assert from "node:assert/strict";
import { shelfCases } from "../../storage/shelf_cases.ts";
import { countRows, disconnect, fixture, shelfFolder, withRawKv } from "../../storage/support.ts";

for (const [name, run] of Object.entries(shelfCases)) {
  Deno.test(name, async () => {
    using folder = shelfFolder();
    await run(folder);
  });
}

Deno.test("a shelf at rest is one Deno KV file, with the original's mode", async () => {
  using folder = shelfFolder();
  await folder.start(`shelve.open("data").k = 1`).finish();
  assert.deepEqual(folder.names(), ["data"]);
  assert.equal(Deno.statSync(`${folder.path}/data`).mode & 0o777, 0o660 & ~Deno.umask());
  assert.deepEqual(await countRows(`${folder.path}/data`), { entry: 1 });
});

Deno.test("a value or a key over its limit is refused", () => {
  using folder = shelfFolder();
  const output = folder.lua(`
    local db, key = shelve.open("data"), ("k"):rep(2^20)
    db[key] = "old"
    print(pcall(function() db[key] = ("x"):rep(2^27) end))
    print(pcall(function() db[key .. "k"] = 1 end))
    print(db[key])`);
  assert.match(output, /^false\t.*more than 128 MB\nfalse\t.*a key can have 1 MB.*\nold$/);
});

Deno.test("replacing or deleting a large value leaves no chunks", async () => {
  using folder = shelfFolder();
  const path = `${folder.path}/data`;
  folder.lua(`local db = shelve.open("data")
    for _, key in ipairs{"a", "b", "c"} do db[key] = ("x"):rep(1e6) end
    db.a = ("y"):rep(1e5) db.b = "small" db.c = nil`);
  assert.deepEqual(await countRows(path), { entry: 2, large: 1, chunk: 2 });
});

Deno.test("all the spellings of a path share one lock", () => {
  using folder = shelfFolder({ "sub/.keep": "" }, { timeout: 2 });
  Deno.symlinkSync("data", `${folder.path}/link`);
  const output = folder.lua(`
    for _, name in ipairs{"link", "data", "./sub/../data", "${folder.path}/data"} do
      local db = shelve.open(name) db.n = (db.n or 0) + 1
    end
    print(os.remove("link"), shelve.open("data", "r").n)`);
  assert.equal(output, "true\t4");
});

Deno.test("an empty file, as from os.tmpname, becomes a shelf", () => {
  using folder = shelfFolder({ data: "" });
  assert.equal(folder.lua(`shelve.open("data").k = 1 print(shelve.open("data", "r").k)`), "1");
});

Deno.test("os.remove and os.rename take the side files along, while others are connected", async () => {
  using folder = shelfFolder();
  await using other = folder.start(`
    local function fill()
      local old, new = shelve.open("old"), shelve.open("new")
      old.k, new.k, new.stale = "moved", "replaced", true
    end
    fill() collectgarbage()
    say "ready" io.read()
    shelve.open("new").more = "added" say(shelve.open("old", "r"))`);
  await other.next();
  assert.equal(folder.lua(`print(os.rename("old", "new"))`), "true");
  assert.deepEqual(folder.names(), ["new"]);
  assert.equal(await other.finish(), "nil\tNo such file or directory");
  assert.equal(
    folder.lua(`local db = shelve.open("new") print(db.k, db.more, db.stale, os.remove("new"))`),
    "moved\tadded\tnil\ttrue",
  );
  assert.deepEqual(folder.names(), []);
});

Deno.test("a failed os.rename loses nothing", () => {
  using folder = shelfFolder({ "sub/.keep": "" });
  const output = folder.lua(`shelve.open("data").k = 1
    print(os.rename("data", "sub")) print(os.rename("data", "none/data"))
    print(os.rename("none", "data")) print(os.rename("data", "data"), shelve.open("data").k)`);
  assert.deepEqual(output.split("\n"), [
    "nil\tdata: Is a directory\t21",
    "nil\tdata: No such file or directory\t2",
    "nil\tnone: No such file or directory\t2",
    "true\t1",
  ]);
});

Deno.test("a copy made with io is whole, and can be renamed back", () => {
  using folder = shelfFolder();
  const output = folder.lua(`
    local db = shelve.open("data") db.k = "saved"
    local from, to = io.open("data", "rb"), io.open("backup", "wb")
    to:write(from:read("*a")) from:close() to:close()
    db.k = "spoilt"
    print(os.rename("backup", "data"), db.k)`);
  assert.equal(output, "true\tsaved");
});

Deno.test("looking at the file with io, which costs SQLite its locks, loses nothing", async () => {
  using folder = shelfFolder();
  await using writer = folder.start(`
    local db = shelve.open("data")
    local file = io.open("data") db.a = 1 file:close()
    say "looked" io.read()
    db.b = 2 say "written" io.read()`);
  await writer.next();
  // Were this taken for the last connection, it would delete the writer's log as it closes.
  folder.lua(`local _ = shelve.open("data", "r").a`);
  disconnect();
  await writer.send();
  await writer.next();
  writer.signal("SIGKILL");
  assert.equal(folder.lua(`print(shelve.open("data").b)`), "2");
});

Deno.test("a store from a newer version is refused and left alone", async () => {
  using folder = shelfFolder();
  folder.lua(`shelve.open("data").k = 1`);
  const header = new TextEncoder().encode('{"format":2}');
  await withRawKv(`${folder.path}/data`, (kv) => kv.set(["moongate", "shelf", ""], header));
  const refusal = "nil\tit is in format 2, from a newer Moongate; this one reads 1";
  assert.equal(folder.lua(`print(shelve.open("data"))`), refusal);
  assert.equal(folder.lua(`print(shelve.open("data", "r"))`), refusal);
});

Deno.test("the shelf that version 1 wrote still opens, and takes writes", () => {
  using folder = shelfFolder({ data: Deno.readFileSync(fixture("version-1.shelf")) });
  const output = folder.lua(`local db, count = shelve.open("data"), 0
    for _ in db() do count = count + 1 end
    print(count, db.text, db.table.nested[2], db["\\0\\255"], db[""], db[("long"):rep(200)])
    print(db.large == ("0123456789"):rep(7000))
    db.large = "small" print(db.large)`);
  assert.equal(output, "6\tmoon\t2.5\ttrue\tfalse\t800\ntrue\nsmall");
});
