/** The first request of a new worker, beside a warm one. */
import { locate } from "../../support/system.ts";
import { figure, median, printTable } from "../report.ts";
import { moongateServing } from "./contenders.ts";
import { BLOG } from "./site.ts";

const RESTARTS = 7;
/** Lets the workers finish starting, and write their translations to the cache. */
const SETTLE_MS = 500;

/** Rows of a label and milliseconds, for the page at `path`, which must hold `expected`. */
export async function timeNewWorker(bench, path, expected) {
  const settle = () => new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  const folder = Deno.makeTempDirSync({ dir: bench.folder });
  const rounds = [];
  for (let round = 0; round <= RESTARTS; round++) {
    await using stack = new AsyncDisposableStack();
    const { url } = await moongateServing("once").start(bench, folder, stack);
    const time = async () => {
      const started = performance.now();
      const text = await (await fetch(url + path)).text();
      if (!text.includes(expected)) throw new Error(`${path} has failed: ${text}`);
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
  return [
    ["The very first", figure(rounds[0][0])],
    ["The first after a restart", figure(median(rounds.slice(1).map(([first]) => first)))],
    ["Warm", figure(median(rounds.map(([, warm]) => warm)))],
  ];
}

export async function benchNewWorker(bench) {
  if (!locate(BLOG)) return console.log("Skipped the first request: lua-orbit is not installed");
  const rows = await timeNewWorker(bench, "/blog/blog.ws/", "Post 20");
  printTable("Orbit's blog in a new worker", ["Request", "ms"], rows);
}
