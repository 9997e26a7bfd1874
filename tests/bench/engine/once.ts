/** Code that is loaded and run only once, from `once.lua`, beside `lua5.1`. */
import { locate } from "../../support/system.ts";
import { lines } from "../commands.ts";
import { figure, median, printTable, ratio } from "../report.ts";

const ONCE = `${import.meta.dirname}/once.lua`;
const ROUNDS = 7;

export async function benchOnce({ executable, folder }) {
  if (!locate("lua5.1")) return console.log("Skipped code that runs once: no lua5.1");
  const rows = [];
  for (const name of (await lines(["lua5.1", ONCE])).sort()) {
    const times = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const theirs = await lines(["lua5.1", ONCE, name, folder]);
      const ours = await lines([executable, "run", "--lua", "5.1", ONCE, name, folder]);
      if (theirs[0] !== ours[0]) throw new Error(`${name} gives ${ours[0]}, and not ${theirs[0]}`);
      [theirs, ours].forEach(([, time], side) => times[side].push(Number(time)));
    }
    const [lua, moongate] = times.map(median);
    rows.push([name, figure(lua), figure(moongate), ratio(moongate / lua)]);
  }
  printTable("Code that runs once", ["Work", "lua5.1, ms", "Moongate, ms", "Its time"], rows);
}
