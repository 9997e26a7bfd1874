import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { marshal } from "../../src/modules/shelve/marshal.ts";
import { isDatabaseFile } from "../../src/storage/database_files.ts";
import { testWith } from "../support/system.ts";
import { disconnect, shelfFolder, writeGdbm } from "./support.ts";

const ENTRIES = [
  ...Array.from({ length: 2000 }, (_, i) => [`key${i}`, marshal(i)]),
  ["\0\xff\xe9", marshal("binary")],
  ["k".repeat(3000), marshal("long")],
  ["large", marshal("x".repeat(200_000))],
];
const summary = (mode) =>
  `local db, count, sum = assert(shelve.open("data", "${mode}")), 0, 0
  for key in db() do count, sum = count + 1, sum + (tonumber(db[key]) or 0) end
  print(count, sum, db["\\0\\255\\233"], db[("k"):rep(3000)], #db.large, db.key7)`;
const EXPECTED = "2002\t1998993\tbinary\tlong\t200000\tnil";

for (const flags of [[], ["--block-size=512"], ["-x"]]) {
  testWith(["gdbmtool"], `a GDBM file is read in place, then converted [${flags}]`, () => {
    using folder = shelfFolder();
    const path = `${folder.path}/data`;
    writeGdbm(path, ENTRIES, { flags, commands: "delete key7" });
    Deno.chmodSync(path, 0o664);
    const original = Deno.readFileSync(path);
    assert.equal(folder.lua(summary("r")), EXPECTED);
    assert.deepEqual(folder.names(), ["data"]);
    assert.equal(folder.lua(summary("w")), EXPECTED);
    assert.ok(folder.names().every((name) => isDatabaseFile(`${folder.path}/${name}`)));
    disconnect();
    assert.deepEqual(folder.names(), ["data", "data.gdbm"]);
    assert.ok(Buffer.from(original).equals(Deno.readFileSync(`${path}.gdbm`)));
    assert.match(Deno.readTextFileSync(path), /^SQLite/);
    assert.equal(Deno.statSync(path).mode & 0o777, 0o664);
  });
}

testWith(
  ["gdbmtool"],
  "processes that race to convert lose nothing, nor an older copy",
  async () => {
    using folder = shelfFolder({ "data.gdbm": "older", "data-draft": "left by a crash" });
    writeGdbm(`${folder.path}/data`, [...ENTRIES, ["n", marshal(10)]]);
    const racers = [1, 2, 3].map(() =>
      folder.start(`say "ready" io.read() local db = assert(shelve.open("data")) db.n = db.n + 1`)
    );
    await Promise.all(racers.map((racer) => racer.next()));
    await Promise.all(racers.map((racer) => racer.finish()));
    assert.equal(folder.lua(`print(shelve.open("data").n)`), "13");
    assert.equal(Deno.readTextFileSync(`${folder.path}/data.gdbm`), "older");
    assert.ok(folder.names().includes("data.2.gdbm"));
  },
);

testWith(["gdbmtool"], "a GDBM file that is cut short, or in use, is not converted", () => {
  using folder = shelfFolder();
  const path = `${folder.path}/data`;
  writeGdbm(path, ENTRIES);
  {
    using writer = Deno.openSync(path);
    writer.lockSync(true);
    assert.match(folder.lua(`print(shelve.open("data"))`), /^nil\tanother program has the GDBM/);
  }
  Deno.truncateSync(path, 100_000);
  assert.match(folder.lua(`print(shelve.open("data"))`), /^nil\tthe data is corrupt .*cut short/);
  assert.deepEqual(folder.names(), ["data"]);
});

/** One entry as a 32-bit machine lays it out: `gdbmtool` can only write this machine's layout. */
function file32(offsetBytes, elementsAt) {
  const bytes = Buffer.alloc(2048);
  const elementBytes = 16 + offsetBytes;
  const room = Math.floor((512 - elementsAt) / elementBytes);
  const write = (at, ...fields) => fields.forEach((n, i) => bytes.writeInt32LE(n, at + 4 * i));
  write(0, 0x13579ace, 512, 512);
  write(8 + offsetBytes, 512, Math.log2(512 / offsetBytes), 512, room, 2048);
  for (let at = 512; at < 1024; at += offsetBytes) write(at, 1024);
  for (let i = 0; i < room; i++) write(1024 + elementsAt + i * elementBytes, -1);
  // The hash of "a", as gdbmtool gives it.
  write(1024 + elementsAt - 8, 0, 1, 0x094a72e9, 0x61, 1536);
  write(1024 + elementsAt + 8 + offsetBytes, 1, 10);
  bytes.write("as\x04\0\0\0moon!", 1536, "latin1");
  return bytes;
}

Deno.test("files and values from 32-bit machines are read", () => {
  for (const layout of [[4, 60], [8, 84]]) {
    using folder = shelfFolder({ data: file32(...layout) });
    const output = folder.lua(`print(shelve.open("data", "r").a, shelve.open("data").a)`);
    assert.equal(output, "moon\tmoon");
  }
});
