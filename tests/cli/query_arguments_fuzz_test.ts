import { Buffer } from "node:buffer";
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { withoutQueryWords } from "../../src/cli/query_arguments.ts";
import { percentEncode } from "../../src/web/url.ts";
import { fuzzRuns } from "../support/fuzz.ts";

const word = fc.oneof(
  fc.constantFrom("", "--", "--dev", "--root=/", "run", "cgi", "/etc/passwd", "\0", "a\0b", "\xe9"),
  fc.string({ unit: fc.integer({ min: 0, max: 255 }).map((code) => String.fromCharCode(code)) }),
);
const server = fc.record({ escapes: fc.boolean(), skipsEmpty: fc.boolean(), most: fc.nat(8) });
const own = fc.constantFrom([], ["cgi"], ["cgi", "/srv/a.lua"], ["cgi", "--root", "/srv"]);

function argumentsFrom(words, { escapes, skipsEmpty, most }) {
  return words.filter((word) => !skipsEmpty || word !== "").slice(0, most)
    .map((word) => word.split("\0")[0])
    .map((word) => escapes ? word.replace(/[&;`'"|*?~<>^()[\]{}$\\\n]/g, "\\$&") : word)
    .map((word) => Buffer.from(word, "latin1").toString("utf8"));
}

Deno.test("no word of a query is left among the arguments, however a server passes them", async () => {
  await fc.assert(
    fc.property(own, fc.array(word, { maxLength: 6 }), server, (own, words, server) => {
      const query = words.map((word) => percentEncode(word)).join("+");
      const passed = query === "" ? [] : argumentsFrom(words, server);
      const left = withoutQueryWords([...own, ...passed], query);
      assert.deepEqual(left, own.slice(0, left.length));
    }),
    fuzzRuns(1000),
  );
});

Deno.test("the operator's own arguments stay", () => {
  const own = ["cgi", "--root", "/srv"];
  assert.deepEqual(withoutQueryWords([...own, "--dev", "a b"], "--dev+a%20b"), own);
  for (const query of ["", "a=1", "cgi", "--root", "other+words"]) {
    assert.deepEqual(withoutQueryWords(own, query), own);
  }
});
