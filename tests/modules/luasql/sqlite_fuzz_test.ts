import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { DatabaseError, openDatabase, ParameterError } from "../../../src/storage/sql/mod.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

function memoryDatabase() {
  const never = () => () => {};
  const owner = { timeoutMs: Infinity, onRequestEnd: never, onClose: never };
  const database = openDatabase({ driver: "sqlite3", path: ":memory:" }, owner);
  return Object.assign(database, { [Symbol.dispose]: () => database.close() });
}

const PIECES = [
  ..."'\"`[];?:@$\\\0\n ()1a",
  "--",
  "/*",
  "*/",
  "\xc3\xa9",
  "\xef\xbb\xbf",
  " returning ",
];
const anyByte = fc.integer({ min: 0, max: 255 }).map((byte) => String.fromCharCode(byte));
const bytes = fc.string({ unit: fc.oneof(fc.constantFrom(...PIECES), anyByte) });

Deno.test("any bytes are stored as text and come back, escaped or bound", async () => {
  using database = memoryDatabase();
  database.execute("create table t (a, b)");
  await fc.assert(
    fc.property(bytes, (text) => {
      const literal = `'${database.escape(text)}'`;
      database.execute("delete from t");
      assert.equal(database.execute(`insert into t values (${literal}, ?)`, [text]), 1);
      const rows = database.execute(`select a, b, hex(a), typeof(b) from t where b = ${literal}`);
      const hex = Buffer.from(text, "latin1").toString("hex").toUpperCase();
      assert.deepEqual(rows.next(), [text, text, hex, "text"]);
    }),
    fuzzRuns(500),
  );
});

Deno.test("any statement gives a result or one of the layer's own errors", async () => {
  using database = memoryDatabase();
  const starts = fc.constantFrom("", "select ", "select 1", "pragma ");
  await fc.assert(
    fc.property(starts, bytes, (start, rest) => {
      try {
        const result = database.execute(start + rest);
        assert.ok(typeof result === "number" || result.columns.length > 0);
      } catch (thrown) {
        assert.ok(thrown instanceof DatabaseError || thrown instanceof ParameterError, thrown);
      }
    }),
    fuzzRuns(500),
  );
});
