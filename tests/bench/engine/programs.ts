/** Large programs from Debian's packages, each beside the C interpreter of the version it runs on. */
import { locate } from "../../support/system.ts";
import { lines } from "../commands.ts";
import { figure, geometricMean, median, printTable, ratio } from "../report.ts";

const ROUNDS = `${import.meta.dirname}/rounds.lua`;
/** Of processor time, after the first round. V8 is still optimising for the first few. */
const WARM_SECONDS = 8;
const SECONDS_OF_C = 1.5;

/** Each `name` is a file in `programs/`, and `module` shows that its package is installed. */
const PROGRAMS = [
  { name: "luacheck", version: "5.1", module: "luacheck/init", debian: "lua-check" },
  { name: "ldoc", version: "5.1", module: "ldoc/doc", debian: "lua-ldoc" },
  { name: "luarocks", version: "5.3", module: "luarocks/rockspecs", debian: "luarocks" },
  { name: "busted", version: "5.3", module: "busted/core", debian: "lua-busted" },
  { name: "penlight", version: "5.4", module: "pl/xml", debian: "lua-penlight" },
  { name: "argparse", version: "5.4", module: "argparse", debian: "lua-argparse" },
];

/** Milliseconds. `warm` is the median of the later half of the rounds. */
async function timeRounds(command, name, seconds, { folder }, env = {}) {
  const [digest, ...rest] = await lines([...command, ROUNDS, name, `${seconds}`, folder], { env });
  const times = rest.map(Number);
  return { digest, first: times[0], warm: median(times.slice(times.length >> 1)) };
}

/** Moongate's first process finds no translation in its cache, and leaves them for the second. */
async function measure(bench, name, version, seconds) {
  const moongate = [bench.executable, "run", "--lua", version];
  const env = { MOONGATE_CACHE: `${bench.folder}/cache-of-${name}` };
  // The program is unpacked, and V8's bytecode for it kept, as after any earlier use.
  await lines([...moongate, "-e", "local unpacked"], { env });
  const lua = await timeRounds([`lua${version}`], name, SECONDS_OF_C, bench);
  const uncached = await timeRounds(moongate, name, 0, bench, env);
  const cached = await timeRounds(moongate, name, seconds, bench, env);
  for (const { digest } of [uncached, cached]) {
    if (digest !== lua.digest) throw new Error(`${name} gives ${digest}, and not ${lua.digest}`);
  }
  return {
    name,
    version,
    pairs: [[cached.warm, lua.warm], [cached.first, lua.first], [uncached.first, lua.first]],
  };
}

const cell = ([ours, theirs]) => `${ratio(ours / theirs)} (${figure(ours)} / ${figure(theirs)})`;

export async function benchPrograms(bench, filter = "") {
  const results = [];
  for (const { name, version, module, debian } of PROGRAMS) {
    if (!name.includes(filter)) continue;
    if (locate(`lua${version}`) && locate(`/usr/share/lua/${version}/${module}.lua`)) {
      results.push(await measure(bench, name, version, WARM_SECONDS));
    } else console.log(`Skipped ${name}: it needs lua${version} and ${debian}`);
  }
  const means = [0, 1, 2].map((column) =>
    geometricMean(results.map(({ pairs }) => pairs[column][0] / pairs[column][1]))
  );
  if (results.length > 0) {
    printTable(
      "Real programs: processor time against C's (Moongate's ms / C's ms)",
      ["Program", "Lua", "Warm", "First round, code cached", "First round, nothing cached"],
      [
        ...results.map(({ name, version, pairs }) => [name, version, ...pairs.map(cell)]),
        ["Geometric mean", "", ...means.map(ratio)],
      ],
    );
  }
  if ("hash".includes(filter) && locate("lua5.4")) {
    const { pairs: [warm] } = await measure(bench, "hash", "5.4", SECONDS_OF_C);
    console.log(`The 64-bit hash line, warm: ${cell(warm)}`);
  }
}
