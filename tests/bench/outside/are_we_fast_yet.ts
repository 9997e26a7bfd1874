/** The Lua programs of https://github.com/smarr/are-we-fast-yet, beside LuaJIT's interpreter. */
import { existsSync } from "node:fs";
import { locate } from "../../support/system.ts";
import { lines } from "../commands.ts";
import { figure, geometricMean, printTable, ratio } from "../report.ts";

const ROUNDS = 5;
/** Without LuaSocket the harness reads `os.clock`, the processor time of all threads. */
const PROCESSOR_TIME = ["-e", "package.preload.socket = error"];

/** The programs and their sizes, as the project's own `rebench.conf` gives them. */
function programsOf(checkout) {
  const settings = Deno.readTextFileSync(`${checkout}/rebench.conf`);
  const listed = settings.matchAll(/- (\w+):\s+extra_args: (\d+)/g);
  return new Map(Array.from(listed, ([, name, size]) => [name, size]));
}

export async function benchAreWeFastYet({ executable }, checkout, filter = "") {
  const cwd = `${checkout}/benchmarks/Lua`;
  if (!existsSync(`${cwd}/harness.lua`)) throw new Error(`There is no ${cwd}/harness.lua`);
  if (!locate("luajit")) throw new Error("The peer is missing: install luajit");
  const results = [];
  for (const [name, size] of programsOf(checkout)) {
    if (!name.includes(filter)) continue;
    // Each program checks its own result, and fails if that is wrong.
    const best = async (command) => {
      const harness = [...PROCESSOR_TIME, "harness.lua", name, `${ROUNDS}`, size];
      const output = await lines([...command, ...harness], { cwd });
      return Math.min(...output.flatMap((line) => /runtime: (\d+)us/.exec(line)?.[1] ?? [])) / 1000;
    };
    results.push([name, await best(["luajit", "-joff"]), await best([executable, "run"])]);
  }
  printTable(
    "Are We Fast Yet",
    ["Program", "luajit -joff, ms", "Moongate, ms", "Its time"],
    results.map((
      [name, theirs, ours],
    ) => [name, figure(theirs), figure(ours), ratio(ours / theirs)]),
  );
  const mean = geometricMean(results.map(([, theirs, ours]) => ours / theirs));
  console.log(`Geometric mean of ${results.length}: ${ratio(mean)}`);
}
