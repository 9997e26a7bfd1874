/** The engine beside Debian's `lua5.1` and `lua5.4`, on the kernels of `kernels.lua`. */
import { createState } from "../../../src/lua/mod.ts";
import { locate } from "../../support/system.ts";
import { lines } from "../commands.ts";
import { figure, geometricMean, median, printTable, ratio } from "../report.ts";

const KERNELS = `${import.meta.dirname}/kernels.lua`;
/** Of repeating each kernel, on each side. A server runs warm, and the median shows that. */
const SECONDS = 2;

const IS_SCALED = / x\d+$/;

/** Each kernel gets a process of its own, so its first round includes compiling it. */
async function measure(name, moongate, version = "mixed") {
  const original = version === "5.4" ? "lua5.4" : "lua5.1";
  const [theirs, ours] = [
    await lines([original, KERNELS, name, `${SECONDS}`]),
    await lines([...moongate, "run", "--lua", version, KERNELS, name, `${SECONDS}`]),
  ];
  if (theirs[0] !== ours[0]) throw new Error(`${name} gives ${ours[0]}, and not ${theirs[0]}`);
  const times = (output) => output.slice(1).map(Number);
  return { name, lua: median(times(theirs)), moongate: median(times(ours)), cold: times(ours)[0] };
}

function microsecondsForNewState() {
  const count = 20_000;
  return median(Array.from({ length: 7 }, () => {
    const started = performance.now();
    for (let i = 0; i < count; i++) createState().close();
    return (performance.now() - started) * 1000 / count;
  }));
}

function printKernels(original, kernels) {
  printTable(
    `Engine, beside ${original}`,
    ["Kernel", `${original}, ms`, "Moongate, ms", "Its first round", "Its time"],
    kernels.map((
      { name, lua, moongate, cold },
    ) => [name, ...[lua, moongate, cold].map(figure), ratio(moongate / lua)]),
  );
  const mean = (side) => ratio(geometricMean(kernels.map((kernel) => kernel[side] / kernel.lua)));
  console.log(
    `Geometric mean: ${mean("moongate")}, and ${mean("cold")} in the first round`,
  );
}

/** The markdown kernels are left out: Debian's `markdown.lua` is for Lua 5.1. */
export async function benchIntegers(moongate) {
  if (!locate("lua5.4")) return console.log("Skipped Lua 5.4: lua5.4 is not installed");
  const results = [];
  for (const name of await lines(["lua5.4", KERNELS])) {
    if (!IS_SCALED.test(name) && !name.startsWith("markdown")) {
      results.push(await measure(name, moongate, "5.4"));
    }
  }
  printKernels("lua5.4", results);
}

/** `moongate` is the command, as a list of words. */
export async function benchEngine(moongate) {
  if (!locate("lua5.1")) return console.log("Skipped the engine: lua5.1 is not installed");
  const results = [];
  for (const name of await lines(["lua5.1", KERNELS])) {
    if (name.startsWith("markdown") && !locate("/usr/share/lua/5.1/markdown.lua")) {
      console.log(`Skipped ${name}: lua-markdown is not installed`);
    } else results.push(await measure(name, moongate));
  }
  printKernels("lua5.1", results.filter(({ name }) => !IS_SCALED.test(name)));
  const inOrder = await measure("pairs", moongate, "5.1");
  const inserted = results.find(({ name }) => name === "pairs");
  console.log(
    `pairs under --lua 5.1: ${figure(inOrder.moongate / inserted.moongate)}x the default's time`,
  );
  console.log(`A new state: ${figure(microsecondsForNewState())} µs`);

  const growth = results.filter(({ name }) => name.endsWith(" x1")).map((small) => {
    const large = results.find(({ name }) => name === `${small.name}0`);
    const cell = (side) =>
      `${figure(small[side])} → ${figure(large[side])} (${figure(large[side] / small[side])}x)`;
    return [small.name.slice(0, -" x1".length), cell("lua"), cell("moongate")];
  });
  printTable("Growth at ten times the size", ["Work", "lua5.1, ms", "Moongate, ms"], growth);
}
