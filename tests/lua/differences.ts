/** Checks that Moongate and Debian's interpreters print the same. */
import assert from "node:assert/strict";
import { fuzzRuns } from "../support/fuzz.ts";
import { runLuaEachWay, runOriginalLua } from "../support/lua.ts";
import { testWith } from "../support/system.ts";

const BATCH = 100;
const MARK = "-- next case --";

/** Runs all `cases`, pieces of Lua, in one go on each side, and reports the first that differs. */
export async function assertSameOutput(cases, prelude = "", version = "mixed") {
  const script = prelude +
    cases.map((code) => `\nprint("${MARK}") do local function case() ${code}\nend case() end`).join(
      "",
    );
  const expected = (await runOriginalLua(script, { version })).split(MARK).slice(1);
  const actual = runLuaEachWay(script, { version }).split(MARK).slice(1);
  assert.equal(expected.length, cases.length);
  cases.forEach((code, i) => {
    if (actual[i] === expected[i]) return;
    const [ours, theirs] = [actual[i].split("\n"), expected[i].split("\n")];
    const line = theirs.findIndex((text, n) => text !== ours[n]);
    assert.fail(
      `${code}\n\nLine ${line} of the output is\n  ${ours[line]}\nand not\n  ${theirs[line]}`,
    );
  });
}

/** A seeded source of integers: `random(n)` is below n. */
export function seededRandom(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor(state / 2 ** 32 * below);
  };
}

/** Compares `quickRuns` cases, each made by `generate` from a `seededRandom`. */
export async function compareGenerated(quickRuns, generate, prelude, version) {
  const { numRuns, seed } = fuzzRuns(quickRuns);
  const random = seededRandom(seed);
  for (let done = 0; done < numRuns; done += BATCH) {
    await assertSameOutput(Array.from({ length: BATCH }, () => generate(random)), prelude, version);
  }
}

/** One test for each of `versions`, which needs that version's interpreter. */
export function testEach(versions, name, body) {
  for (const version of versions) {
    const program = version === "mixed" ? "lua5.1" : `lua${version}`;
    testWith([program], `${name} (${version})`, () => body(version));
  }
}
