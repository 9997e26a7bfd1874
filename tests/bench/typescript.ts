/** What it costs Lua to load a TypeScript module, and to call it. */
import { tempFolder } from "../support/system.ts";
import { lines } from "./commands.ts";
import { figure, median, printTable } from "./report.ts";

const RUNS = 5;

const TOOLS = `export const add = (a: number, b: number) => a + b;
export const later = async (text: string) => await text.toUpperCase();
export const echo = (value: unknown) => value;`;

/** It prints the mean of all the calls, the first ones too, by the clock on the wall. */
const SCRIPT = `local now = require("socket").gettime
local function time(name, count, work)
  local start = now()
  for i = 1, count do work(i) end
  print(name, (now() - start) / count * 1e6)
end
local rows, text = {}, ("x"):rep(100000)
for i = 1, 100 do rows[i] = { id = i, name = "Row " .. i, price = i / 4 } end
time("The first require", 1, function() tools = require "tools" end)
time("Two numbers", 20000, function(i) assert(tools.add(i, 1) == i + 1) end)
time("A word, and a promise", 20000, function() assert(tools.later("moon") == "MOON") end)
time("100 rows, there and back", 500, function() assert(#tools.echo(rows) == 100) end)
time("100 KB, there and back", 500, function() assert(#tools.echo(text) == #text) end)`;

export async function benchTypeScript({ executable }) {
  using folder = tempFolder({ "tools.ts": TOOLS, "calls.lua": SCRIPT });
  const command = [executable, "run", "--modules", "tools=tools.ts", "calls.lua"];
  const results = [];
  for (let run = 0; run < RUNS; run++) results.push(...await lines(command, { cwd: folder.path }));
  const byWork = Map.groupBy(results.map((line) => line.split("\t")), ([work]) => work);
  const rows = [...byWork].map(([work, all]) => [work, figure(median(all.map(([, n]) => +n)))]);
  printTable("Calling TypeScript", ["Work", "µs"], rows);
}
