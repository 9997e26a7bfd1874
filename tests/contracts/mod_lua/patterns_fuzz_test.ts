import assert from "node:assert/strict";
import * as fc from "fast-check";
import { compileExpression } from "../../../src/apache/expressions/parser.ts";
import {
  compileRegex,
  IGNORE_CASE,
  quoteRegex,
} from "../../../src/contracts/mod_lua/api/text/regex.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

const bytes = fc.array(fc.integer({ min: 0, max: 255 }), { maxLength: 12 })
  .map((codes) => String.fromCharCode(...codes));
const soupOf = (...parts) => fc.array(fc.constantFrom(...parts)).map((all) => all.join(""));

Deno.test("quoted bytes match themselves, and case is only that of ASCII", async () => {
  const lower = (text) => text.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  await fc.assert(
    fc.property(bytes, (text) => {
      const flipped = [...text].map((byte) => String.fromCharCode(byte.charCodeAt(0) ^ 32)).join(
        "",
      );
      const regex = compileRegex(`^(${quoteRegex(text)})$`, IGNORE_CASE);
      assert.deepEqual(regex(text), [text, text]);
      assert.equal(regex(flipped) !== undefined, lower(flipped) === lower(text));
    }),
    fuzzRuns(),
  );
});

Deno.test("expressions have the value of the same in JavaScript", async () => {
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(["true", "true"], ["1 -gt 2", "false"], ["'a' . 1 == 'a1'", "true"]),
      tie("tree").map(([ours, theirs]) => [`!${ours}`, `!${theirs}`]),
      tie("tree").map(([ours, theirs]) => [`(${ours})`, `(${theirs})`]),
      fc.tuple(tie("tree"), fc.constantFrom("&&", "||"), tie("tree"))
        .map(([left, operator, right]) => left.map((text, i) => `${text} ${operator} ${right[i]}`)),
    ),
  }));
  await fc.assert(
    fc.property(tree, ([ours, theirs]) => compileExpression(ours)(undefined) === eval(theirs)),
    fuzzRuns(),
  );
});

Deno.test("any text compiles or is a SyntaxError", async () => {
  const patterns = soupOf(..."[]()^$\\:?#*{}a\xe9", "\\x", "\\Q", "(?P", "(?x)", "[:alpha:]");
  const expressions = soupOf(
    ..."()'\"{},./!1 ",
    "%{",
    "=~",
    "==",
    "-n",
    "in",
    "req",
    "HTTPS",
    "&&",
  );
  await fc.assert(
    fc.property(patterns, expressions, (pattern, expression) => {
      for (const compile of [() => compileRegex(pattern), () => compileExpression(expression)]) {
        try {
          compile();
        } catch (error) {
          assert.ok(error instanceof SyntaxError, error);
        }
      }
    }),
    fuzzRuns(),
  );
});
