/** The engine beside Debian's `lua5.1`, on the kernels of `kernels.lua`. */
import { createState } from "../../src/lua/mod.ts";
import { locate } from "../support/system.ts";
import { figure, geometricMean, median, printTable } from "./report.ts";

const KERNELS = `${import.meta.dirname}/kernels.lua`;
/** Of repeating each kernel, on each side. A server runs warm, and the median shows that. */
const SECONDS = 3;

async function lines([program, ...args]) {
  const { success, stdout } = await new Deno.Command(program, { args, stderr: "inherit" }).output();
  if (!success) throw new Error(`Failed: ${program} ${args.join(" ")}`);
  return new TextDecoder().decode(stdout).trim().split("\n");
}

/** Each kernel gets a process of its own, so its first round includes compiling it. */
async function measure(name, moongate) {
  const [theirs, ours] = [
    await lines(["lua5.1", KERNELS, name, `${SECONDS}`]),
    await lines([...moongate, "run", KERNELS, name, `${SECONDS}`]),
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

/** `moongate` is the command, as a list of words. */
export async function benchEngine(moongate) {
  if (!locate("lua5.1")) return console.log("Skipped the engine: lua5.1 is not installed");
  const results = [];
  for (const name of await lines(["lua5.1", KERNELS])) {
    if (name.startsWith("markdown") && !locate("/usr/share/lua/5.1/markdown.lua")) {
      console.log(`Skipped ${name}: lua-markdown is not installed`);
    } else results.push(await measure(name, moongate));
  }
  const kernels = results.filter(({ name }) => !/ x\d+$/.test(name));
  printTable(
    "Engine",
    ["Kernel", "lua5.1, ms", "Moongate, ms", "Its first round", "Times as fast"],
    kernels.map((
      { name, lua, moongate, cold },
    ) => [name, ...[lua, moongate, cold, lua / moongate].map(figure)]),
  );
  console.log(
    `Geometric mean: ${
      figure(geometricMean(kernels.map((k) => k.lua / k.moongate)))
    } times as fast`,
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
