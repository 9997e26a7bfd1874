/** A million mixed requests at 256 connections: do any fail, and does a worker grow? */
import { locate } from "../../support/system.ts";
import { MOONGATE, startFront } from "./contenders.ts";
import { drive, largestProcess, writeRotation } from "./load.ts";
import { figure, printTable } from "../report.ts";
import { BLOG } from "./site.ts";
import { cookiesOfVisitors } from "./requests.ts";

const REQUESTS = 1_000_000;
const SECONDS_A_STEP = 10;
const MAX_STEPS = 60;

export async function benchSoak(bench) {
  if (!locate("nginx") || !locate("wrk")) {
    return console.log("Skipped the long run: no nginx or wrk");
  }
  await using stack = new AsyncDisposableStack();
  const folder = Deno.makeTempDirSync({ dir: bench.folder });
  const { socket, pids } = await MOONGATE.start(bench, folder, stack);
  const { url } = stack.use(await startFront(bench, folder, socket, true));
  const quick = ["/table.lp?shop=all", "/hello.ws", "/hello.lua"].map((path) => ({ path }));
  const requests = (await cookiesOfVisitors(`${url}/visits.lua`))
    .flatMap((cookie) => [...quick, ...quick, ...quick, { path: "/visits.lua", cookie }]);
  if (locate(BLOG)) requests.push({ path: "/blog/blog.ws/" });
  const script = writeRotation(`${folder}/wrk.lua`, requests);

  const rows = [];
  for (let done = 0; done < REQUESTS && rows.length < MAX_STEPS;) {
    const step = await drive(url, { seconds: SECONDS_A_STEP, connections: 256, script });
    done += step.requests;
    const sizes = [largestProcess(pids), largestProcess(pids, "RssAnon")];
    rows.push([figure(done), `${step.errors}`, ...[step.p99, ...sizes].map(figure)]);
  }
  printTable("A long run", [
    "Requests so far",
    "Errors",
    "p99, ms",
    "Largest process, MB",
    "Of that, its own",
  ], rows);
}
