import assert from "node:assert/strict";
import { runLua } from "../support/lua.ts";
import { SAMPLES } from "../bench/leaks/samples.ts";
import { slopeOf } from "../bench/leaks/slope.ts";

Deno.test("the soak has a sample of every library", () => {
  const folders = [...Deno.readDirSync(new URL("../../src/modules", import.meta.url))]
    .filter(({ name, isDirectory }) => isDirectory && name !== "shared");
  assert.deepEqual(folders.map(({ name }) => name).filter((name) => !(name in SAMPLES)), []);
});

Deno.test("the soak sees a leak", () => {
  const leak = `kept = kept or {} kept[n] = ("x"):rep(20000):upper()`;
  assert(slopeOf(leak, { requests: 50, isKept: true }).heap > 15_000);
});

for (const name of ["luasql", "lsqlite3"]) {
  Deno.test(`a closed connection of ${name} leaves less than 2 KB on the heap`, () => {
    // A run this short shows about 600 bytes anyway, and Deno keeps 400 for each SQL function.
    const { heap } = slopeOf(SAMPLES[name], { requests: 200 });
    assert(heap < 2000, `${heap} bytes`);
  });
}

Deno.test("one long script does not keep the connections that it has closed", () => {
  const heap = () => (gc(), Deno.memoryUsage().heapUsed);
  const open = (count) =>
    runLua(`local env = require("luasql.sqlite3").sqlite3()
      for i = 1, ${count} do env:connect(":memory:"):close() end`);
  open(512);
  const before = heap();
  open(2048);
  const growth = (heap() - before) / 2048;
  assert(growth < 500, `${growth} bytes`);
});
