/** The standard functions of `functions.lua` beside `lua5.1`. Only the slow ones are listed. */
import { locate } from "../../support/system.ts";
import { lines } from "../commands.ts";
import { figure, geometricMean, printTable } from "../report.ts";

const FUNCTIONS = `${import.meta.dirname}/functions.lua`;
const LISTED_RATIO = 2;

export async function benchFunctions({ executable }, filter = "") {
  if (!locate("lua5.1")) return console.log("Skipped the functions: lua5.1 is not installed");
  const theirs = await lines(["lua5.1", FUNCTIONS, filter]);
  const ours = await lines([executable, "run", FUNCTIONS, filter]);
  const cases = theirs.map((line, i) => {
    const [lua, moongate] = [line, ours[i]].map(parseFloat);
    return { call: line.split("\t")[1], lua, moongate, ratio: moongate / lua };
  }).sort((a, b) => b.ratio - a.ratio);
  printTable(
    "Standard functions",
    ["Call", "lua5.1, ns", "Moongate, ns", "Its time"],
    cases.filter(({ ratio }) => ratio > LISTED_RATIO).map((
      { call, lua, moongate, ratio },
    ) => [`\`${call}\``, figure(lua), figure(moongate), `${figure(ratio)}x`]),
  );
  const mean = geometricMean(cases.map(({ ratio }) => ratio));
  console.log(`Geometric mean of all ${cases.length}: ${figure(mean)} times C's time`);
}
