/** Seeded property tests: quick by default, and long under `deno task fuzz`. */

/** Options for `fc.assert`. FUZZ_SCALE multiplies the runs, and FUZZ_SEED picks other cases. */
export function fuzzRuns(quick = 200) {
  return {
    numRuns: Math.ceil(quick * Number(Deno.env.get("FUZZ_SCALE") ?? 1)),
    seed: Number(Deno.env.get("FUZZ_SEED") ?? 51),
  };
}
