import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { DatabaseSync } from "node:sqlite";
import {
  exportShelf,
  getFromShelf,
  importShelf,
  listShelf,
} from "../../../src/modules/shelve/commands.ts";
import { countRows, disconnect, fixture, shelfFolder } from "../../storage/support.ts";

const HEADER = '{"format":"moongate-shelf","version":1}\n';

function outputOf(command) {
  let text = "";
  command((piece) => text += piece);
  return text;
}

const dumpOf = ({ site, path }, name, options) =>
  outputOf((write) => exportShelf(site, `${path}/${name}`, write, options));

function load({ site, path }, name, dump, options) {
  Deno.writeFileSync(`${path}/dump`, Buffer.from(dump, "latin1"));
  return importShelf(site, `${path}/${name}`, `${path}/dump`, options);
}

Deno.test("export writes the documented lines", () => {
  using folder = shelfFolder();
  folder.lua(`local db = shelve.open("data") db["\\195\\169"], db["\\233"] = true, false`);
  const expected = HEADER +
    '{"key":"\xc3\xa9","value64":"QiE="}\n{"key64":"6Q==","value64":"YiE="}\n{"count":2}\n';
  assert.equal(dumpOf(folder, "data"), expected);
  assert.equal(dumpOf(folder, "data", { lock: true }), expected);
});

Deno.test("import undoes export", () => {
  using folder = shelfFolder({ data: Deno.readFileSync(fixture("version-1.shelf")) });
  const dump = dumpOf(folder, "data");
  assert.equal(load(folder, "copy", dump), 6);
  assert.ok(dumpOf(folder, "copy") === dump);
  assert.equal(load(folder, "edited", `\xef\xbb\xbf${dump.replaceAll("\n", "\r\n")}`), 6);
});

Deno.test("import adds to a shelf in batches that KV accepts, and frees what it replaces", async () => {
  using folder = shelfFolder();
  folder.lua(`local db = shelve.open("data") db.kept, db["0"] = 1, ("x"):rep(1e5)`);
  const entries = [
    ...Array.from({ length: 1500 }, (_, i) => [`${i}`, "QiE="]),
    ...Array.from({ length: 200 }, (_, i) => ["\0".repeat(509) + i, "QiE="]),
    ...Array.from({ length: 30 }, (_, i) => [`wide${i}`, "AAAA".repeat(21_838)]),
  ];
  const lines = entries.map(([key, value64]) => `${JSON.stringify({ key, value64 })}\n`);
  assert.equal(load(folder, "data", `${HEADER}${lines.join("")}{"count":1730}`), 1730);
  assert.equal(folder.lua(`local db = shelve.open("data") print(db.kept, db[0])`), "1\ttrue");
  assert.deepEqual(await countRows(`${folder.path}/data`), { entry: 1731 });
});

Deno.test("a dump with any fault changes nothing", () => {
  using folder = shelfFolder();
  const entry = '{"key":"k","value64":"QiE="}\n';
  const faults = [
    ["", /cut short/],
    [HEADER + entry, /cut short/],
    [entry, /line 1 .* not the header/],
    [HEADER.replace("1", "2"), /version is 2/],
    [`${HEADER}${entry}{"count":2}`, /line 3 .* count is 2/],
    [`${HEADER}${entry}{"key":`, /line 3 .* not JSON/],
    [`${HEADER}{"key":"k","value64":"Q?E="}`, /"value64" is missing, or is not Base64/],
    [`${HEADER}{"count":0}\n${entry}`, /follows the count/],
  ];
  for (const [dump, message] of faults) assert.throws(() => load(folder, "data", dump), message);
  assert.deepEqual(folder.names(), ["dump"]);
});

Deno.test("list and get show keys and values as text that is safe on a terminal", () => {
  using folder = shelfFolder();
  const { site, path } = folder;
  folder.lua(`local db = shelve.open("data")
    db["a b"], db["two\\nlines"], db[""] = {0.1, ["end"] = "\\27[2J\\233", t = {}, n = -1/0}, 1, 1`);
  assert.equal(
    outputOf((write) => listShelf(site, `${path}/data`, write)),
    '""\na b\n"two\\nlines"\n',
  );
  assert.equal(
    outputOf((write) => getFromShelf(site, `${path}/data`, "a b", write)),
    '{\n  [1] = 0.1,\n  ["end"] = "\\027[2J\\233",\n  t = {},\n  n = -1/0,\n}\n',
  );
  assert.equal(getFromShelf(site, `${path}/data`, "none", assert.fail), false);
  assert.throws(() => listShelf(site, `${path}/none`, assert.fail), /none: No such file/);
});

const ONE_ENTRY = `${HEADER}{"key":"k","value64":"QiE="}\n{"count":1}\n`;
const REPLACE = { replace: true };

Deno.test("--replace leaves exactly the dump, whatever shelf was there", () => {
  using folder = shelfFolder({ "data.moongate-import": "left by an interrupted run" });
  folder.lua(`for _, name in ipairs { "data", "damaged" } do
    local db = shelve.open(name) db.k, db.extra = 1, ("x"):rep(1e5) end`);
  disconnect();
  Deno.chmodSync(`${folder.path}/data`, 0o604);
  Deno.truncateSync(`${folder.path}/damaged`, 5000);
  for (const name of ["data", "damaged", "new"]) {
    assert.equal(load(folder, name, ONE_ENTRY, REPLACE), 1);
    assert.equal(dumpOf(folder, name), ONE_ENTRY);
  }
  disconnect();
  assert.equal(Deno.statSync(`${folder.path}/data`).mode & 0o777, 0o604);
  assert.deepEqual(folder.names(), ["damaged", "data", "dump", "new"]);
});

Deno.test("--replace spares a file that is no shelf, and a shelf if the dump is cut", () => {
  using folder = shelfFolder({ "page.lp": "hello" });
  {
    using sqlite = new DatabaseSync(`${folder.path}/sql`);
    sqlite.exec("create table posts (id)");
  }
  folder.lua(`shelve.open("data").old = 1`);
  assert.throws(() => load(folder, "page.lp", ONE_ENTRY, REPLACE), /neither Deno KV nor GDBM/);
  assert.throws(() => load(folder, "sql", ONE_ENTRY, REPLACE), /other SQLite database/);
  assert.throws(() => load(folder, "data", HEADER, REPLACE), /cut short/);
  assert.equal(folder.lua(`print(shelve.open("data").old)`), "1");
  disconnect();
  assert.deepEqual(folder.names(), ["data", "dump", "page.lp", "sql"]);
});
