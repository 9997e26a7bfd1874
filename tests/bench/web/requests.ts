/** Requests a second, Moongate beside each peer. */
import { locate } from "../../support/system.ts";
import {
  apache,
  CGILUA,
  FLOOR,
  MOONGATE,
  moongateServing,
  OPENRESTY,
  PHP,
  SANDBOXED,
  startFront,
  WSAPI,
} from "./contenders.ts";
import { drive, largestProcess, writeRotation } from "./load.ts";
import { figure, median, printTable, ratio } from "../report.ts";
import { BLOG } from "./site.ts";

const ROUNDS = 5;
const SECONDS = 3;
const VISITORS = 64;

const CONTESTS = [
  { work: "Lua Page", path: "/table.lp?shop=all", peer: CGILUA },
  {
    work: "Lua Page",
    path: "/table.lp?shop=all",
    peer: PHP,
    peerPath: "/table.php?shop=all",
  },
  {
    work: "Lua Page",
    path: "/table.lp?shop=all",
    peer: OPENRESTY,
    peerPath: "/table.resty?shop=all",
  },
  {
    work: "Lua Page, its text alone",
    path: "/constant.lp?shop=all",
    peer: PHP,
    peerPath: "/table.php?shop=all",
  },
  { work: "Lua Page, other style", path: "/orders.lp", peer: PHP, peerPath: "/orders.php" },
  { work: "Lua Page, in the sandbox", path: "/table.lp?shop=all", ours: SANDBOXED, peer: MOONGATE },
  { work: "WSAPI hello", path: "/hello.ws", peer: WSAPI },
  { work: "WSAPI hello", path: "/hello.ws", peer: FLOOR },
  { work: "WSAPI hello", path: "/hello.ws", peer: OPENRESTY, peerPath: "/hello.resty" },
  { work: "Orbit's blog", path: "/blog/blog.ws/", peer: WSAPI, needs: [BLOG] },
  {
    work: "mod_lua hello",
    path: "/hello.lua",
    ours: moongateServing("once"),
    peer: apache("once"),
  },
  {
    work: "mod_lua hello, state kept",
    path: "/hello.lua",
    ours: moongateServing("thread"),
    peer: apache("thread"),
  },
  { work: "Session page", path: "/visits.lua", peer: PHP, peerPath: "/visits.php", sessions: true },
];

/** A worker that serves one connection at a time starves the others if nginx keeps them. */
async function servesEveryone(url) {
  const signal = AbortSignal.timeout(3000);
  const visit = () => fetch(url, { signal }).then((response) => response.text());
  const outcomes = await Promise.allSettled(Array.from({ length: 16 }, visit));
  return outcomes.every(({ status }) => status === "fulfilled");
}

/** Tries nginx with and without kept connections, which also warms up, and starts the quicker. */
async function bestFront(bench, folder, socket, path) {
  const rateWith = async (keep) => {
    await using front = await startFront(bench, folder, socket, keep);
    if (!await servesEveryone(front.url + path)) return 0;
    const { rate, errors } = await drive(front.url + path, { seconds: 2 });
    return errors === 0 ? rate : 0;
  };
  const keep = await rateWith(false) < await rateWith(true);
  return await startFront(bench, folder, socket, keep);
}

export async function cookiesOfVisitors(url) {
  const cookies = [];
  while (cookies.length < VISITORS) {
    const response = await fetch(url);
    await response.text();
    cookies.push(response.headers.get("set-cookie").split(";")[0]);
  }
  return cookies;
}

async function startSide(bench, stack, contender, path, sessions) {
  const folder = Deno.makeTempDirSync({ dir: bench.folder });
  const { socket, pids, url: direct } = await contender.start(bench, folder, stack);
  const url = (direct ?? stack.use(await bestFront(bench, folder, socket, path)).url) + path;
  const response = await fetch(url);
  const body = await response.text();
  if (!response.ok) {
    throw new Error(`${contender.name} answers ${path} with ${response.status}: ${body}`);
  }
  const script = sessions
    ? writeRotation(
      `${folder}/wrk.lua`,
      (await cookiesOfVisitors(url)).map((cookie) => ({ path, cookie })),
    )
    : undefined;
  const round = async () => {
    const result = await drive(url, { seconds: SECONDS, script });
    if (result.errors > 0) {
      throw new Error(`${contender.name} failed ${result.errors} times on ${path}`);
    }
    return result;
  };
  await round();
  return { body, pids, round, rounds: [] };
}

/** Lua leaves the order of a tag's attributes open. */
function comparable(body) {
  return body.replace(/<\w+ [^>]*>/g, (tag) => tag.slice(0, -1).split(" ").sort().join(" "));
}

async function compare(bench, { work, path, peer, peerPath = path, ours = MOONGATE, sessions }) {
  await using stack = new AsyncDisposableStack();
  const sides = [
    await startSide(bench, stack, ours, path, sessions),
    await startSide(bench, stack, peer, peerPath, sessions),
  ];
  const [us, them] = sides;
  if (comparable(us.body) !== comparable(them.body)) {
    throw new Error(`${work} differs under ${peer.name}:\n${us.body}\n\n${them.body}`);
  }
  for (let i = 0; i < ROUNDS; i++) for (const side of sides) side.rounds.push(await side.round());
  const both = (read) => sides.map((side) => figure(read(side))).join(" / ");
  const rateOf = ({ rounds }) => median(rounds.map(({ rate }) => rate));
  return {
    times: rateOf(us) / rateOf(them),
    cells: [
      both(rateOf),
      both(({ rounds }) => median(rounds.map(({ p99 }) => p99))),
      both(({ pids }) => largestProcess(pids)),
    ],
  };
}

/** Runs the contests whose work or peer contains `filter`, and gives their ratios. */
export async function benchWeb(bench, filter = "") {
  const results = [];
  for (const contest of CONTESTS) {
    const { work, peer, needs = [] } = contest;
    if (!`${work} ${peer.name}`.includes(filter)) continue;
    const missing = ["nginx", "wrk", ...peer.needs, ...needs].filter((need) => !locate(need));
    if (missing.length > 0) {
      console.log(`Skipped ${work} beside ${peer.name}: no ${missing.join(", ")}`);
    } else results.push({ work, peer: peer.name, ...await compare(bench, contest) });
  }
  printTable(
    "Requests (Moongate / peer)",
    ["Work", "Peer", "Ratio", "Requests a second", "p99, ms", "Largest process, MB"],
    results.map(({ work, peer, times, cells }) => [work, peer, ratio(times), ...cells]),
  );
  return results;
}
