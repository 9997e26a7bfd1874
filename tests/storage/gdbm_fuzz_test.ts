import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { StorageError } from "../../src/storage/errors.ts";
import { GdbmFile } from "../../src/storage/gdbm.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { tempFolder, testWith } from "../support/system.ts";
import { writeGdbm } from "./support.ts";

const bytes = fc.uint8Array({ minLength: 1, maxLength: 40 })
  .map((array) => String.fromCharCode(...array));

async function readAll(file) {
  const found = [];
  for (let from = ""; from !== undefined;) {
    const { items, next } = await file.entries(from);
    found.push(...items.map(({ key, value }) => [key, value]));
    from = next;
  }
  return found;
}

testWith(["gdbmtool"], "whatever gdbmtool stores is read back", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/data`;
  const entries = fc.uniqueArray(fc.tuple(bytes, bytes), {
    selector: ([key]) => key,
    maxLength: 300,
    size: "max",
  });
  await fc.assert(
    fc.asyncProperty(entries, fc.constantFrom(512, 1024, 4096), async (stored, blockSize) => {
      writeGdbm(path, stored, { flags: [`--block-size=${blockSize}`] });
      using file = new GdbmFile(path);
      assert.deepEqual((await readAll(file)).sort(), stored.toSorted());
      for (const [key, value] of stored) assert.equal(await file.get(key), value);
    }),
    fuzzRuns(20),
  );
});

testWith(["gdbmtool"], "a damaged file gives an error, or all its keys", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/data`;
  const keys = Array.from({ length: 60 }, (_, i) => `key${i}`).sort();
  writeGdbm(path, keys.map((key) => [key, "value"]), { flags: ["--block-size=512"] });
  const good = Deno.readFileSync(path);
  const position = fc.oneof(fc.nat(39), fc.nat(good.length - 4));
  const word = fc.oneof(fc.integer(), fc.constantFrom(-1, 0, 1, 512, 1024), fc.nat(good.length));
  const edits = fc.array(fc.tuple(position, word), { maxLength: 3 });
  await fc.assert(
    fc.asyncProperty(edits, fc.option(fc.nat(good.length), { freq: 2 }), async (words, length) => {
      const damaged = Buffer.from(good);
      for (const [at, value] of words) damaged.writeInt32LE(value, at & ~3);
      Deno.writeFileSync(path, damaged.subarray(0, length ?? good.length));
      try {
        using file = new GdbmFile(path);
        await file.get("key1");
        assert.deepEqual((await readAll(file)).map(([key]) => key).sort(), keys);
      } catch (error) {
        if (!(error instanceof StorageError)) throw error;
      }
    }),
    fuzzRuns(500),
  );
});
