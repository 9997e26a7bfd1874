/** What a call into a C rock costs, and whether a state that makes many of them grows. */
import { probeFolder } from "../modules/c_rocks/support.ts";
import { lines } from "./commands.ts";
import { figure, printTable } from "./report.ts";

const SCRIPT = `${import.meta.dirname}/rocks.lua`;

async function rowsOf(command, part) {
  const env = { LUA_CPATH: `${probeFolder("5.1")}/?.so` };
  const rows = (await lines([...command, SCRIPT, part], { env })).map((line) => line.split("\t"));
  return rows.map(([name, value]) => [name, figure(Number(value))]);
}

export async function benchRocks({ executable }) {
  const ours = await rowsOf([executable, "run"], "speed");
  const theirs = await rowsOf(["lua5.1"], "speed");
  const rows = ours.map((row, i) => [...row, theirs[i][1]]);
  printTable("C rocks: processor time, µs", ["Work", "Moongate", "lua5.1"], rows);
  printTable(
    "C rocks: growth",
    ["Calls", "Process, MB"],
    await rowsOf([executable, "run"], "growth"),
  );
}
