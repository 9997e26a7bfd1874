import assert from "node:assert/strict";
import * as fc from "fast-check";
import { decodeUtf8, encodeUtf8 } from "../../../src/lua/mod.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { runLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";
import { assertSame, CJSON, quote } from "../compare.ts";

const SETUP = `
  cjson = require "cjson"
  function with(name, ...)
    local codec = cjson.new()
    codec[name](...)
    return codec
  end
`;

// deno-fmt-ignore
const PIECES = [
  ...'{}[],:"\\ \n\0-+.0019eExu/', "true", "null", "false", "inf", "NaN", "Infinity", "0x1f", "p2",
  '"a"', '"a":', "\\n", "\\u00e9", "\\ud83d", "\\ude00", "\xff", "1234567890123456789",
];
const bytes = fc.string({ unit: fc.nat(255).map((code) => String.fromCharCode(code)) });

testWith(CJSON, "cjson decodes, and refuses, as C does", async () => {
  const noise = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 5 });
  const whole = fc.json().map(encodeUtf8);
  const damaged = fc.tuple(whole, fc.nat(20), noise)
    .map(([text, at, piece]) => text.slice(0, at) + piece + text.slice(at + 1));
  const codec = fc.constantFrom(
    "cjson",
    "with('decode_invalid_numbers', false)",
    "with('decode_max_depth', 2)",
  );
  const cases = fc.tuple(codec, fc.oneof(whole, damaged, noise, noise.map((text) => `"${text}"`)))
    .map(([codec, text]) => `${codec}.decode(${quote(text)})`);
  await assertSame(SETUP, await fc.sample(cases, fuzzRuns(1500)));
});

testWith(CJSON, "cjson encodes, and refuses, as C does", async () => {
  // An object has one member, since the order of several is not defined.
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("nil", "true", "false", "cjson.null", "1/0", "-1/0", "0/0", "print", "{}"),
      fc.oneof(fc.integer(), fc.double({ noNaN: true, noDefaultInfinity: true })).map(String),
      bytes.map(quote),
      fc.array(tie("value"), { maxLength: 4 }).map((items) => `{${items}}`),
      fc.tuple(fc.oneof(bytes.map(quote), fc.nat(14), fc.constantFrom(1.5, true)), tie("value"))
        .map(([key, member]) => `{[${key}] = ${member}}`),
    ),
  }));
  const codec = fc.constantFrom(
    "cjson",
    "with('encode_invalid_numbers', true)",
    "with('encode_invalid_numbers', 'null')",
    "with('encode_number_precision', 3)",
    "with('encode_sparse_array', true, 3, 2)",
    "with('encode_sparse_array', false, 0)",
    "with('encode_max_depth', 2)",
  );
  const cases = fc.tuple(codec, value).map(([codec, value]) => `${codec}.encode(${value})`);
  await assertSame(SETUP, await fc.sample(cases, fuzzRuns(1000)));
});

Deno.test("json gives back the document that it read", async () => {
  const text = fc.string({ unit: "grapheme" });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(fc.boolean(), fc.integer(), text),
      fc.array(tie("value")),
      fc.dictionary(text, tie("value")),
    ),
  }));
  await fc.assert(
    fc.property(value, (document) => {
      const source = JSON.stringify(document);
      const output = runLua(`require "json" io.write(json.encode(json.decode(io.read "*a")))`, {
        stdin: encodeUtf8(source),
      });
      assert.deepEqual(JSON.parse(decodeUtf8(output)), JSON.parse(source));
    }),
    fuzzRuns(),
  );
});
