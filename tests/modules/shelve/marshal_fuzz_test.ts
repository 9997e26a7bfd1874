import assert from "node:assert/strict";
import * as fc from "fast-check";
import { LuaTable } from "../../../src/lua/mod.ts";
import {
  marshal,
  MarshalError,
  unmarshal,
  unmarshalStored,
} from "../../../src/modules/shelve/marshal.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

const bytes = fc.uint8Array({ maxLength: 300 }).map((array) => String.fromCharCode(...array));
const key = fc.oneof(bytes, fc.integer({ min: 1, max: 6 }), fc.double({ noNaN: true }));

function toTable(pairs) {
  const table = new LuaTable();
  for (const [name, field] of pairs) table.set(name, field);
  return table;
}

const { value } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 4 }, fc.double(), fc.boolean(), bytes, tie("table")),
  table: fc.array(fc.tuple(key, tie("value")), { maxLength: 5 }).map(toTable),
}));

const plain = (item) =>
  item instanceof LuaTable
    ? new Map([...item.entries()].map(([name, field]) => [name, plain(field)]))
    : item;

Deno.test("unmarshal undoes marshal", async () => {
  await fc.assert(
    fc.property(value, (item) => assert.deepEqual(plain(unmarshal(marshal(item))), plain(item))),
    fuzzRuns(500),
  );
});

Deno.test("every truncation is refused", async () => {
  await fc.assert(
    fc.property(value, fc.nat(), (item, cut) => {
      const text = marshal(item);
      assert.throws(() => unmarshal(text.slice(0, cut % text.length)), MarshalError);
    }),
    fuzzRuns(500),
  );
});

Deno.test("damaged bytes give a value or a MarshalError", async () => {
  const patch = fc.oneof(bytes.map((text) => text.slice(0, 2)), fc.constantFrom(..."nsBbtT!"));
  await fc.assert(
    fc.property(value, fc.array(fc.tuple(fc.nat(), patch), { maxLength: 4 }), (item, edits) => {
      let text = marshal(item);
      for (const [position, piece] of edits) {
        const at = position % (text.length || 1);
        text = text.slice(0, at) + piece + text.slice(at + 1);
      }
      try {
        assert.notEqual(unmarshalStored(text), undefined);
      } catch (error) {
        if (!(error instanceof MarshalError)) throw error;
      }
    }),
    fuzzRuns(500),
  );
});
