/**
 * `deno task bench [PART [FILTER]]` measures the built executable. Without a part it runs all that
 * need only Debian's packages. `deno task bench PART FOLDER` runs a program that the user brings.
 * A whole run of `web` redraws the README's chart; a filter picks contests by work or peer.
 */
import { cpus } from "node:os";
import { resolve } from "node:path";
import { builtMoongate } from "../support/program.ts";
import { tempFolder } from "../support/system.ts";
import { benchFunctions } from "./engine/functions.ts";
import { benchEngine, benchIntegers } from "./engine/kernels.ts";
import { benchOnce } from "./engine/once.ts";
import { benchPrograms } from "./engine/programs.ts";
import { benchAreWeFastYet } from "./outside/are_we_fast_yet.ts";
import { runLuaSuite } from "./outside/lua_suite.ts";
import { runRockSuites } from "./outside/rock_suites.ts";
import { benchSputnik } from "./outside/sputnik.ts";
import { benchRocks } from "./rocks.ts";
import { benchShelve } from "./shelve.ts";
import { benchTypeScript } from "./typescript.ts";
import { benchCgi } from "./web/cgi.ts";
import { drawChart } from "./web/chart.ts";
import { benchNewWorker } from "./web/new_worker.ts";
import { benchPool } from "./web/pool.ts";
import { benchWeb } from "./web/requests.ts";
import { benchRules } from "./web/rules.ts";
import { prepareSite } from "./web/site.ts";
import { benchSoak } from "./web/soak.ts";

const CHART = new URL("../../docs/benchmark.svg", import.meta.url);

const PARTS = {
  engine: ({ executable }) => benchEngine([executable]),
  "5.4": ({ executable }) => benchIntegers([executable]),
  programs: benchPrograms,
  functions: benchFunctions,
  once: benchOnce,
  cold: benchNewWorker,
  async web(bench, filter) {
    const results = await benchWeb(bench, filter);
    if (filter === undefined && results.length > 0) {
      Deno.writeTextFileSync(CHART, drawChart(results));
    }
  },
  pool: benchPool,
  cgi: benchCgi,
  rules: benchRules,
  soak: benchSoak,
  shelve: benchShelve,
  rocks: benchRocks,
  typescript: benchTypeScript,
};

const OUTSIDE_PARTS = {
  "lua-suite": runLuaSuite,
  "rock-suites": runRockSuites,
  awfy: benchAreWeFastYet,
  sputnik: benchSputnik,
};

function refuse(message) {
  console.error(message);
  Deno.exit(2);
}

const [chosen, ...words] = Deno.args;
const allParts = { ...PARTS, ...OUTSIDE_PARTS };
if (chosen !== undefined && !Object.hasOwn(allParts, chosen)) {
  refuse(`Unknown part "${chosen}": choose from ${Object.keys(allParts).join(", ")}`);
}
if (Object.hasOwn(OUTSIDE_PARTS, chosen)) {
  if (words.length === 0) refuse(`Name the program's folder: deno task bench ${chosen} FOLDER`);
  words[0] = resolve(Deno.env.get("INIT_CWD") ?? ".", words[0]);
}

using temporary = tempFolder();
const folder = temporary.path;
// A copy, because the tests' builds are removed some time after the source changes.
const bench = { folder, root: prepareSite(folder), executable: `${folder}/moongate` };
Deno.copyFileSync(builtMoongate().program, bench.executable);
Deno.env.set("MOONGATE_CACHE", `${folder}/cache`);

console.log(`Deno ${Deno.version.deno} on ${cpus().length} cores of ${cpus()[0].model}`);
for (const name of chosen ? [chosen] : Object.keys(PARTS)) await allParts[name](bench, ...words);
