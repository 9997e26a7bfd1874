import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Routes } from "../../../src/contracts/xavante/routes.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

const folder = fc.array(fc.constantFrom("a/", "bb/", "c.x/"), { maxLength: 4 })
  .map((names) => `/${names.join("")}`);
const pathEnding = (...ends) => fc.tuple(folder, fc.constantFrom(...ends)).map((p) => p.join(""));

/** Higher is more exact, and 0 is no match. */
function rank(pattern, path) {
  const [start, end] = pattern.split("*");
  if (end === undefined) return pattern === path ? Infinity : 0;
  return path.startsWith(start) && path.endsWith(end)
    ? 2 * start.length + Math.sign(end.length)
    : 0;
}

Deno.test("a path finds the most exact of the patterns that match it", async () => {
  const patterns = fc.array(pathEnding("", "a", "c.x", "*", "*.x", "*.y"));
  await fc.assert(
    fc.property(patterns, pathEnding("", "a", "c.x", "d.y"), (patterns, path) => {
      const routes = new Routes();
      for (const pattern of patterns) routes.add(["_", pattern], pattern);
      const [best] = patterns.filter((pattern) => rank(pattern, path) > 0)
        .sort((a, b) => Math.sign(rank(b, path) - rank(a, path)) || 0);
      assert.equal(routes.find("host", path)?.handler, best);
    }),
    fuzzRuns(500),
  );
});
