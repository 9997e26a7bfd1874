/** `kill -9` at random moments. FUZZ_SCALE multiplies the kills. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { marshal } from "../../src/modules/shelve/marshal.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { sleep, waitFor } from "../support/servers.ts";
import { startSite } from "../support/sites.ts";
import { testWith } from "../support/system.ts";
import { countRows, disconnect, shelfFolder, writeGdbm } from "./support.ts";

/** Each turn is like a request: it takes the lock, writes, lets go, and only then answers. */
const WRITER = `
  local function turn()
    local db = assert(shelve.open("data"))
    local n = (db.n or 0) + 1
    db[n] = n
    if n % 3 == 0 then db.large = string.char(n % 256):rep(1e6 + n % 256) end
    db.n = n
    return n
  end
  while true do local n = turn() collectgarbage() say(n) end`;

const CHECK = `
  local db = assert(shelve.open("data"))
  for n = 1, db.n or 0 do assert(db[n] == n, n) end
  local large = db.large
  assert(not large or large == large:sub(1, 1):rep(1e6 + large:byte()), "half a value")
  db.large = ("x"):rep(1e6 + 120)
  print(db.n or 0)`;

const delays = (quick, longest) => fc.sample(fc.noBias(fc.nat(longest)), fuzzRuns(quick));

Deno.test("killed writers lose no answered write, and leave no lock or chunk", async () => {
  using folder = shelfFolder();
  const answered = [];
  const killAll = async (waits) => {
    for (const wait of waits) {
      await using writer = folder.start(WRITER);
      answered.push(Number(await writer.next()));
      await sleep(wait);
      writer.signal("SIGKILL");
      answered.push(...(await writer.finish()).split("\n").filter(Boolean).map(Number));
    }
  };
  const waits = await delays(6, 600);
  await Promise.all([0, 1].map((lane) => killAll(waits.filter((_, i) => i % 2 === lane))));
  assert.ok(answered.length >= waits.length);
  assert.equal(new Set(answered).size, answered.length, "two turns got one number");
  assert.ok(Number(folder.lua(CHECK)) >= Math.max(...answered));
  const { chunk, loose } = await countRows(`${folder.path}/data`);
  assert.deepEqual({ chunk, loose }, { chunk: 16, loose: undefined });
  assert.deepEqual(folder.names(), ["data"]);
});

testWith(["gdbmtool"], "a conversion that is killed loses nothing", async () => {
  const entries = Array.from({ length: 1500 }, (_, i) => [`${i}`, marshal(i)]);
  for (const wait of await delays(2, 250)) {
    using folder = shelfFolder();
    writeGdbm(`${folder.path}/data`, entries);
    await using converter = folder.start(
      `shelve.open("data", "r") say "ready" shelve.open("data")`,
    );
    await converter.next();
    await sleep(wait);
    converter.signal("SIGKILL");
    await converter.finish();
    const count = `local db, n = assert(shelve.open("data")), 0 for _ in db() do n = n + 1 end`;
    assert.equal(folder.lua(`${count} print(n, db[1499])`), "1500\t1499");
    disconnect();
    assert.deepEqual(folder.names(), ["data", "data.gdbm"]);
  }
});

testWith(
  ["/proc/self/stat"],
  "killed workers lose no write of a request that was answered",
  async () => {
    const page = `local db = assert(require("shelve").open("data"))
    local n = (db.n or 0) + 1
    db[n] = cgilua.QUERY.token db.n = n
    cgilua.put(n, " ", io.open("/proc/self/stat"):read("*n"))`;
    await using site = await startSite({ files: { "add.lua": page }, args: ["--timeout", "120"] });
    const answered = new Map();
    const workers = new Set();
    const killed = new Set();
    let isRunning = true;
    const clients = Promise.all([1, 2, 3].map(async () => {
      while (isRunning) {
        const token = crypto.randomUUID();
        const text = await site.text(`/add.lua?token=${token}`).catch(() => "");
        const [, n, pid] = /^(\d+) (\d+)$/.exec(text) ?? [];
        if (n === undefined) continue;
        answered.set(token, n);
        workers.add(Number(pid));
      }
    }));
    try {
      for (const wait of await delays(2, 200)) {
        const pid = await waitFor("a worker", () => [...workers.difference(killed)][0]);
        await sleep(wait);
        Deno.kill(pid, "SIGKILL");
        killed.add(pid);
      }
    } finally {
      isRunning = false;
      await clients;
    }
    const checks = [...answered].map(([token, n]) => `assert(db[${n}] == "${token}")`);
    const check = `local db = require("shelve").open("data") ${
      checks.join("\n")
    } cgilua.put("whole")`;
    Deno.writeTextFileSync(`${site.root}/check.lua`, check);
    assert.equal(await site.text("/check.lua"), "whole");
  },
);
