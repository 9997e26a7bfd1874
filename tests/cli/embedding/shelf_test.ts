import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { openShelf } from "../../../mod.ts";
import { shelfFolder } from "../../storage/support.ts";
import { freePort, tempFolder } from "../../support/system.ts";
import { openSite, sharingCases } from "./sharing_cases.ts";

for (const [name, run] of Object.entries(sharingCases)) Deno.test(name, () => run({}));

Deno.test("a value that is read and written back keeps its number keys and its floats", async () => {
  await using site = await openSite({}, { lua: "5.4" });
  const lua = (code) =>
    site.text("/eval.lua", { method: "POST", body: new URLSearchParams({ code }) });
  Deno.writeTextFileSync(
    `${site.root}/eval.lua`,
    `db = require("shelve").open("db")
    cgilua.put(table.concat({ assert(load(cgilua.POST.code))() }, " "))`,
  );
  await lua(`db.v = { cart = { [17] = 2, [0.5] = 1 }, names = { ["17"] = "text" }, "first",
    price = 2.0, big = math.maxinteger, rows = { { [5] = 1 }, { ["5"] = 2 } }, list = { 1.0, 2 } }`);
  const shelf = await site.shelf("db");
  const all =
    `local v = db[key] return v.cart[17], v.cart[0.5], v.names["17"], v[1], v.price, v.big,
    v.rows[1][5], v.rows[2]["5"], v.list[1], v.list[2]`;
  await shelf.set("copy", await shelf.get("v"));
  await shelf.set("v", structuredClone(await shelf.get("v")));
  for (const key of ["v", "copy"]) {
    assert.equal(
      await lua(`key = "${key}" ${all}`),
      "2 1 text first 2.0 9223372036854775807 1 2 1.0 2",
    );
  }
  await shelf.update("v", (v) => ({
    cart: { ...v.cart, 18: 3 },
    price: v.price + 1,
    rows: v.rows.toReversed(),
    list: v.list.toReversed(),
  }));
  assert.equal(
    await lua(`local v = db.v return v.cart[17], v.cart[18], v.price, v.rows[1]["5"], v.rows[2][5],
      table.unpack(v.list)`),
    "2 3 3.0 2 1 2 1.0",
  );
});

Deno.test("a mistake is named, and leaves the value and the lock as they were", async () => {
  await using site = await openSite();
  const shelf = await site.shelf("db");
  await site.lua(
    `local db = shelve.open("db") db.n, db.odd, db.empty = 1, { a = { [true] = 1 } }, {}`,
  );
  const own = new RangeError("mine");
  const cycle = {};
  cycle.self = cycle;
  for (
    const [action, expected] of [
      [() => shelf.update("n", (n) => Promise.resolve(n + 1)), /cannot be async/],
      [() => shelf.update("n", () => {}), /must return the new value/],
      [() => shelf.update("n", () => assert.fail(own)), (error) => error === own],
      [() => shelf.update("empty", (empty) => Object.assign(empty, { a: 1 })), /named fields/],
      [() => shelf.update("empty", (empty) => Object.assign(empty, { 17: 1 })), /with gaps/],
      [() => shelf.set("n", { at: new Date() }), /at in the value of "n" is an instance of Date/],
      [() => shelf.set("n", cycle), /makes a cycle/],
      [() => shelf.set(undefined, 1), /key must be a string/],
      [() => shelf.get("odd"), /a in the value of "odd" has a key that is a boolean/],
      [() => openShelf(`${site.root}/absent/db`), /Cannot open the shelf .*: No such file/],
      [() => openShelf(`${site.root}/add.lua`), /neither Deno KV nor GDBM/],
      [() => openShelf("db", { rot: "." }), /did you mean "root"/],
    ]
  ) await assert.rejects(action, expected);
  assert.equal(await site.lua(`cgilua.put(shelve.open("db").n)`), "1");
  await shelf.update("n", () => null);
  assert.equal(await shelf.get("n"), undefined);
});

Deno.test("writes keep their order, and close leaves one file", async () => {
  using folder = shelfFolder();
  const shelf = await openShelf(`${folder.path}/db`);
  for (const letter of "abc") shelf.update("text", (text = "") => text + letter);
  await shelf.close();
  await assert.rejects(shelf.get("text"), /is closed/);
  assert.deepEqual(folder.names(), ["db"]);
  assert.equal(folder.lua(`print(shelve.open("db").text)`), "abc");
});

Deno.test("a wait for a lock ends after half of the timeout", async () => {
  using folder = shelfFolder({ "moongate.lua": "return { timeout = 0.2 }" });
  const shelf = await openShelf(`${folder.path}/db`, { root: folder.path });
  await using holder = folder.start(`shelve.open("db").n = 1 say "locked" io.read()`);
  await holder.next();
  await assert.rejects(shelf.set("n", 2), /timed out waiting for its lock/);
  await holder.finish();
  // The lock that came too late must not stay taken.
  assert.equal(folder.lua(`print(shelve.open("db").n)`), "1");
  await shelf.close();
});

Deno.test("no local file stands in for a shelf that may be on a server", async () => {
  const kv = `http://127.0.0.1:${freePort()}`;
  using folder = tempFolder({ "moongate.lua": `return { kv = "${kv}", timeout = 0.4 }` });
  const path = `${folder.path}/db`;
  await assert.rejects(openShelf(path), /give the option root/);
  await assert.rejects(openShelf(path, { kv }), /give the option root/);
  await assert.rejects(openShelf(path, { root: folder.path }), /the KV server/);
  assert.deepEqual(readdirSync(folder.path), ["moongate.lua"]);
});
