import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Database } from "../../src/storage/kv/database.ts";
import { openKvFile } from "../../src/storage/local/kv_file.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { tempFolder } from "../support/system.ts";

const bytes = fc.array(fc.oneof(fc.constantFrom(0, 1, 255), fc.nat(255)), { maxLength: 6 })
  .map((list) => Uint8Array.from(list));
const key = fc.array(fc.oneof(bytes, fc.string({ unit: "binary" })), {
  minLength: 1,
  maxLength: 5,
});

Deno.test("direct reads are in use, and agree with Deno KV's", async () => {
  using folder = tempFolder();
  using file = await openKvFile(`${folder.path}/data`);
  using kv = await Deno.openKv(`${folder.path}/data`);
  assert.notEqual(file.database.get, Database.prototype.get);
  await fc.assert(
    fc.asyncProperty(key, fc.option(fc.oneof(bytes, fc.nat())), async (name, value) => {
      if (value !== null) await kv.set(name, value);
      assert.deepEqual(await file.database.get(name), await kv.get(name));
    }),
    fuzzRuns(),
  );
});
