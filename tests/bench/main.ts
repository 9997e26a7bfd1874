/**
 * `deno task bench [PART [FILTER]]` measures the built executable. Without a part it runs them all.
 * A whole run of `web` redraws the README's chart; a filter picks contests by work or peer.
 */
import { cpus } from "node:os";
import { tempFolder } from "../support/system.ts";
import { benchCgi } from "./cgi.ts";
import { drawChart } from "./chart.ts";
import { benchCold } from "./cold.ts";
import { benchEngine, benchIntegers } from "./engine.ts";
import { benchFunctions } from "./functions.ts";
import { benchShelve } from "./shelve.ts";
import { prepareSite } from "./site.ts";
import { benchSoak } from "./soak.ts";
import { benchWeb } from "./web.ts";

const CHART = new URL("../../docs/benchmark.svg", import.meta.url);
const [chosen, filter] = Deno.args;

const PARTS = {
  engine: ({ executable }) => benchEngine([executable]),
  "5.4": ({ executable }) => benchIntegers([executable]),
  functions: (bench) => benchFunctions(bench, filter),
  cold: benchCold,
  async web(bench) {
    const results = await benchWeb(bench, filter);
    if (filter === undefined && results.length > 0) {
      Deno.writeTextFileSync(CHART, drawChart(results));
    }
  },
  cgi: benchCgi,
  soak: benchSoak,
  shelve: benchShelve,
};

if (chosen !== undefined && !Object.hasOwn(PARTS, chosen)) {
  console.error(`Unknown part "${chosen}": choose from ${Object.keys(PARTS).join(", ")}`);
  Deno.exit(2);
}

using temporary = tempFolder();
const folder = temporary.path;
const build = await new Deno.Command(Deno.execPath(), {
  args: ["task", "-q", "build", folder],
  stderr: "inherit",
}).output();
if (!build.success) throw new Error("The build failed");
const bench = { folder, root: prepareSite(folder), executable: `${folder}/moongate` };
Deno.env.set("MOONGATE_CACHE", `${folder}/cache`);

console.log(`Deno ${Deno.version.deno} on ${cpus().length} cores of ${cpus()[0].model}`);
for (const [name, run] of Object.entries(PARTS)) if ((chosen ?? name) === name) await run(bench);
