/** Checks that Moongate and Debian's `lua5.1` print the same. */
import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../support/lua.ts";

const MARK = "-- next case --";

/** Runs all `cases`, pieces of Lua, in one go on each side, and reports the first that differs. */
export async function assertSameOutput(cases, prelude = "") {
  const script = prelude +
    cases.map((code) => `\nprint("${MARK}") do local function case() ${code}\nend case() end`).join(
      "",
    );
  const expected = (await runOriginalLua(script)).split(MARK).slice(1);
  const actual = runLua(script).split(MARK).slice(1);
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
