/** The pool with default settings: requests that wait, throughput, and the size of a worker. */
import { childrenOf } from "../../launchers/support.ts";
import { sleep, startProcess } from "../../support/servers.ts";
import { figure, median, printTable } from "../report.ts";
import { drive, largestProcess } from "./load.ts";

const PAGE = "/table.lp?shop=all";
const SLEEPERS = 16;
const ROUNDS = 3;
const SECONDS = 2;
/** A worker counts as warm once the server has answered this many requests. */
const WARM_REQUESTS = 20_000;

async function serve({ executable, root, folder }, ...flags) {
  const own = Deno.makeTempDirSync({ dir: folder });
  const command = [executable, "serve", root, "--listen", "0", "--data", `${own}/data`, ...flags];
  const server = startProcess(command, { log: `${own}/log` });
  const [, url] = await server.until(() => /Listening on (.*)\/\n/.exec(server.log()));
  return Object.assign(server, {
    url,
    workers: () => childrenOf(server.pid),
    async answers(path, expected) {
      const response = await fetch(url + path);
      return (await response.text()).includes(expected) && response.ok;
    },
  });
}

async function rateOf(server) {
  const result = await drive(server.url + PAGE, { seconds: SECONDS, connections: 64 });
  if (result.errors > 0) throw new Error(`${result.errors} requests failed:\n${server.log()}`);
  return result;
}

async function warm(server) {
  for (let requests = 0; requests < WARM_REQUESTS;) requests += (await rateOf(server)).requests;
}

const largestWorker = (server) => largestProcess(server.workers(), "RssAnon");

function wholeSite(server) {
  // `largestProcess` would count a worker in place of a smaller supervisor.
  const own = (pid) => /RssAnon:\s+(\d+)/.exec(Deno.readTextFileSync(`/proc/${pid}/status`))[1];
  return [server.pid, ...server.workers()].reduce((sum, pid) => sum + own(pid) / 1024, 0);
}

async function behindSleepers(bench) {
  await using server = await serve(bench);
  const sleepers = Array.from({ length: SLEEPERS }, () => server.answers("/sleep.lp", "awake"));
  await sleep(2500);
  const started = performance.now();
  if (!await server.answers("/constant.lp", "Prices")) throw new Error("The quick page failed");
  const seconds = (performance.now() - started) / 1000;
  const megabytes = largestWorker(server);
  if ((await Promise.all(sleepers)).includes(false)) throw new Error("A sleeping page failed");
  return [
    [`A quick page, 2.5 s after ${SLEEPERS} begin to sleep`, "at most 1 s", `${figure(seconds)} s`],
    ["The largest worker, while they sleep", "at most 25 MB", `${figure(megabytes)} MB`],
  ];
}

async function fetchingItself(bench) {
  await using server = await serve(bench);
  const visits = await Promise.all([1, 2, 3, 4].map(() => server.answers("/self.lp", "Prices")));
  return [[
    "Visitors of a page that fetches its own site",
    "4 of 4",
    `${visits.filter(Boolean).length} of 4`,
  ]];
}

async function underLoad(bench) {
  await using growing = await serve(bench);
  const kept = growing.workers().length;
  await using fixed = await serve(bench, "--workers", `${kept}`);
  await using sandboxed = await serve(bench, "--sandbox");
  const idle = largestWorker(growing);
  const idleRatio = wholeSite(sandboxed) / wholeSite(growing);

  for (const server of [fixed, sandboxed, growing]) await warm(server);
  const ratios = [];
  const sizes = [];
  for (let round = 0; round < ROUNDS; round++) {
    const { rate } = await rateOf(growing);
    sizes.push(largestWorker(growing));
    ratios.push(rate / (await rateOf(fixed)).rate);
  }
  const warmRatio = wholeSite(sandboxed) / wholeSite(growing);
  return [
    ["Requests a second, against a fixed pool", "at least 1", figure(median(ratios))],
    ["Workers after that load", `${kept}`, `${growing.workers().length}`],
    ["The largest worker, idle", "at most 25 MB", `${figure(idle)} MB`],
    ["The largest worker, warm", "at most 40 MB", `${figure(Math.max(...sizes))} MB`],
    ["A sandboxed site against an open one, idle", "at most 1.2", figure(idleRatio)],
    ["The same, warm", "at most 1.2", figure(warmRatio)],
  ];
}

export async function benchPool(bench) {
  {
    // The first start unpacks the program and fills Deno's cache.
    await using first = await serve(bench);
    await first.answers("/constant.lp", "Prices");
  }
  const rows = [];
  for (const part of [behindSleepers, fetchingItself, underLoad]) rows.push(...await part(bench));
  printTable("The pool, with default settings", ["What", "Target", "Measured"], rows);
}
