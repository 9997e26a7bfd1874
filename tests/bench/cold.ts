/** Code that runs once, and the first request of a new worker. */
import { locate } from "../support/system.ts";
import { moongateServing } from "./contenders.ts";
import { lines } from "./engine.ts";
import { figure, median, printTable } from "./report.ts";
import { BLOG } from "./site.ts";

const ONCE = `${import.meta.dirname}/once.lua`;
const ROUNDS = 7;
/** Lets the workers finish starting, and write their translations to the cache. */
const SETTLE_MS = 500;

async function benchOnce({ executable, folder }) {
  const rows = [];
  for (const name of (await lines(["lua5.1", ONCE])).sort()) {
    const times = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const theirs = await lines(["lua5.1", ONCE, name, folder]);
      const ours = await lines([executable, "run", ONCE, name, folder]);
      if (theirs[0] !== ours[0]) throw new Error(`${name} gives ${ours[0]}, and not ${theirs[0]}`);
      [theirs, ours].forEach(([, time], side) => times[side].push(Number(time)));
    }
    const [lua, moongate] = times.map(median);
    rows.push([name, figure(lua), figure(moongate), `${figure(moongate / lua)}x`]);
  }
  printTable("Code that runs once", ["Work", "lua5.1, ms", "Moongate, ms", "Its time"], rows);
}

async function benchFirstRequest(bench) {
  const settle = () => new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  const folder = Deno.makeTempDirSync({ dir: bench.folder });
  const rounds = [];
  for (let round = 0; round <= ROUNDS; round++) {
    await using stack = new AsyncDisposableStack();
    const { url } = await moongateServing("once").start(bench, folder, stack);
    const time = async () => {
      const started = performance.now();
      const response = await fetch(`${url}/blog/blog.ws/`);
      if (!(await response.text()).includes("Post 20")) throw new Error("The blog has failed");
      return performance.now() - started;
    };
    await settle();
    const first = await time();
    const later = [];
    while (later.length < 200) later.push(await time());
    rounds.push([first, median(later.slice(100))]);
    await settle();
    Deno.removeSync(`${folder}/log`);
  }
  printTable("Orbit's blog in a new worker", ["Request", "ms"], [
    ["The very first", figure(rounds[0][0])],
    ["The first after a restart", figure(median(rounds.slice(1).map(([first]) => first)))],
    ["Warm", figure(median(rounds.map(([, warm]) => warm)))],
  ]);
}

export async function benchCold(bench) {
  if (locate("lua5.1")) await benchOnce(bench);
  else console.log("Skipped code that runs once: lua5.1 is not installed");
  if (locate(BLOG)) await benchFirstRequest(bench);
  else console.log("Skipped the first request: lua-orbit is not installed");
}
