/** The standard functions of `functions.lua` beside `lua5.1`. Only the slow ones are listed. */
import { locate } from "../../support/system.ts";
import { lines } from "../commands.ts";
import { figure, geometricMean, printTable, ratio } from "../report.ts";

const FUNCTIONS = `${import.meta.dirname}/functions.lua`;
const LISTED_RATIO = 2;

export async function benchFunctions({ executable }, filter = "") {
  if (!locate("lua5.1")) return console.log("Skipped the functions: lua5.1 is not installed");
  const theirs = await lines(["lua5.1", FUNCTIONS, filter]);
  const ours = await lines([executable, "run", FUNCTIONS, filter]);
  const cases = theirs.map((line, i) => {
    const [lua, moongate] = [line, ours[i]].map(parseFloat);
    return { call: line.split("\t")[1], lua, moongate, times: moongate / lua };
  }).sort((a, b) => b.times - a.times);
  printTable(
    "Standard functions",
    ["Call", "lua5.1, ns", "Moongate, ns", "Its time"],
    cases.filter(({ times }) => times > LISTED_RATIO).map((
      { call, lua, moongate, times },
    ) => [`\`${call}\``, figure(lua), figure(moongate), ratio(times)]),
  );
  const mean = geometricMean(cases.map(({ times }) => times));
  console.log(`Geometric mean of all ${cases.length}: ${ratio(mean)}`);
}
