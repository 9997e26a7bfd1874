/** The cache that bounds what a worker keeps in memory. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BoundedCache } from "../../src/system/bounded_cache.ts";
import { fuzzRuns } from "../support/fuzz.ts";

Deno.test("a full cache drops and releases the entry that was set longest ago", () => {
  const released = [];
  const cache = new BoundedCache(2, (item) => released.push(item));
  for (const key of "abac") cache.set(key, key.toUpperCase());
  assert.deepEqual([..."abc"].map((key) => cache.get(key)), ["A", undefined, "C"]);
  cache.clear();
  assert.deepEqual(released, ["B", "A", "C"]);
  assert.equal(cache.get("c"), undefined);
});

Deno.test("a cache keeps its newest entry if that fits, and never exceeds its capacity", async () => {
  const keys = [0, 1, 2, 3, 4, 5];
  const changes = fc.array(fc.tuple(fc.constantFrom(...keys), fc.integer({ min: 1, max: 12 })));
  await fc.assert(
    fc.property(changes, (list) => {
      const cache = new BoundedCache(10);
      for (const [key, cost] of list) {
        assert.equal(cache.set(key, cost, cost), cost);
        assert.equal(cache.get(key), cost <= 10 ? cost : undefined);
        assert.ok(keys.reduce((sum, each) => sum + (cache.get(each) ?? 0), 0) <= 10);
      }
    }),
    fuzzRuns(),
  );
});
