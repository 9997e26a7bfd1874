import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decode, encode } from "../../../src/system/bridge/encoding.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

Deno.test("a bridge message comes through unchanged, as JSON or not", async () => {
  const message = fc.anything({
    key: fc.constantFrom("", "a", "b", "constructor", "0"),
    stringUnit: "binary",
    withBigInt: true,
    withMap: true,
  });
  await fc.assert(
    fc.property(
      message,
      (value) => assert.deepEqual(decode(encode(value)), structuredClone(value)),
    ),
    fuzzRuns(1000),
  );
});
