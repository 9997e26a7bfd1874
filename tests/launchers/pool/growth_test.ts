/** The pool's size and its queue, on real servers. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { sleep, waitFor } from "../../support/servers.ts";
import { siteTests, startSite } from "../../support/sites.ts";
import { childrenOf, connect, PAGES, startBare } from "../support.ts";

/** Each page marks that it runs, and goes on until the file "go" exists. */
function until(body) {
  return `local name = cgilua.servervariable "QUERY_STRING"
    io.open(name .. ".running", "w"):close()
    repeat ${body} until require("lfs").attributes "go"
    cgilua.put "released"`;
}

const files = {
  ...PAGES,
  "sleep.lua": until(`require("socket").sleep(0.2)`),
  "spin.lua": until(`for _ = 1, 1e6 do end`),
  "command.lua": until(`os.execute "while [ ! -e go ]; do :; done"`),
  "nap.lua": `require("socket").sleep(0.01) cgilua.put "awake"`,
  "self.lua": `local host = cgilua.servervariable "HTTP_HOST"
    local port = host:match ":" and "" or ":" .. cgilua.servervariable "SERVER_PORT"
    cgilua.put((assert(require("socket.http").request("http://" .. host .. port .. "/hello.lp"))))`,
};
const SERVERS = ["serve", "fastcgi"];
const METRICS = ["--metrics-path", "/metrics"];

const isRunning = (site, name) => existsSync(`${site.root}/${name}.running`);
const countWorkers = (site) => childrenOf(site.server.pid).length;

async function metric(site, name) {
  const line = (await site.text("/metrics")).split("\n")
    .find((line) => line.startsWith(`moongate_${name} `));
  return Number(line.split(" ")[1]);
}

function untilQueued(site, count) {
  return waitFor(`${count} queued`, async () => await metric(site, "queued_requests") === count);
}

async function release(site, replies) {
  Deno.writeTextFileSync(`${site.root}/go`, "");
  assert.deepEqual(await Promise.all(replies), replies.map(() => "released"));
  Deno.removeSync(`${site.root}/go`);
}

siteTests("a pool that may grow", {
  files,
  launchers: SERVERS,
  args: [
    "--workers",
    "1",
    "--max-workers",
    "6",
    "--worker-idle",
    "1",
    "--timeout",
    "0",
    ...METRICS,
  ],
}, {
  async "stays as it is for scripts and commands that need the processor"(site) {
    for (const page of ["spin", "command"]) {
      const first = site.text(`/${page}.lua?${page}`);
      await waitFor("the script", () => isRunning(site, page));
      const second = site.text(`/${page}.lua?${page}`);
      await untilQueued(site, 1);
      await sleep(500);
      assert.equal(countWorkers(site), 1, page);
      await release(site, [first, second]);
    }
  },
  async "answers a quick page while others sleep, and shrinks afterwards"(site) {
    const replies = ["a", "b", "c"].map((name) => site.text(`/sleep.lua?${name}`));
    await waitFor("all to sleep", () => ["a", "b", "c"].every((name) => isRunning(site, name)));
    assert.equal(await site.text("/hello.lp"), "hello");
    await release(site, replies);
    await waitFor("the extra workers to leave", () => countWorkers(site) === 1);
  },
  async "answers a page that fetches its own site"(site) {
    const replies = await Promise.all([1, 2].map(() => site.text("/self.lua")));
    assert.deepEqual(replies, ["hello", "hello"]);
    assert.doesNotMatch(site.log(), /error/);
  },
});

Deno.test("a pool grows for many short waits on kept connections", async () => {
  await using site = await startSite({ files, args: ["--workers", "1", "--max-workers", "2"] });
  await Promise.all(Array.from({ length: 4 }, async () => {
    using client = await connect(site.url);
    await waitFor("a second worker", async () => {
      assert.equal(await client.get("/nap.lua"), "awake");
      return countWorkers(site) === 2;
    });
  }));
});

siteTests("a pool at its ceiling", {
  files,
  launchers: SERVERS,
  args: ["--workers", "1", "--max-queue", "2", "--timeout", "0", ...METRICS],
}, {
  async "bounds its queue, drops clients that left, and says so once"(site) {
    const replies = [site.text("/sleep.lua?first")];
    await waitFor("the script", () => isRunning(site, "first"));
    replies.push(site.text("/sleep.lua?stays"));
    const leaving = new AbortController();
    const left = assert.rejects(site.text("/sleep.lua?leaves", { signal: leaving.signal }));
    await untilQueued(site, 2);
    await site.logged(/at its ceiling of 1: raise --max-workers/);

    for (let count = 0; count < 3; count++) {
      const refused = await site.fetch("/hello.lp");
      await refused.text();
      assert.deepEqual([refused.status, refused.headers.get("Retry-After")], [503, "5"]);
    }
    leaving.abort();
    await left;
    await untilQueued(site, 1);
    assert.equal(await metric(site, 'queue_drops_total{reason="full"}'), 3);
    assert.equal(await metric(site, 'queue_drops_total{reason="client_left"}'), 1);

    await release(site, replies);
    assert.equal(await site.text("/hello.lp"), "hello");
    assert.ok(!isRunning(site, "leaves"));
    assert.equal(countWorkers(site), 1);
    assert.deepEqual(site.log().match(/--max-\w+/g).sort(), ["--max-queue", "--max-workers"]);
  },
});

Deno.test("a queue longer than the kernel's buffer keeps all of its requests", async () => {
  await using site = await startSite({ files, args: ["--workers", "1", ...METRICS] });
  const first = site.text("/sleep.lua?first");
  await waitFor("the script", () => isRunning(site, "first"));
  const body = "x".repeat(20_000);
  const replies = Array.from(
    { length: 100 },
    () => site.text("/size.ws", { method: "POST", body }),
  );
  await untilQueued(site, 100);
  await release(site, [first]);
  assert.deepEqual(await Promise.all(replies), replies.map(() => "20000"));
});

siteTests("a site with --workers 0", {
  files,
  launchers: SERVERS,
  args: ["--workers", "0", "--worker-idle", "0.5", ...METRICS],
}, {
  async "has a worker only while it has visitors"(site) {
    for (let round = 0; round < 2; round++) {
      await waitFor("no worker", () => countWorkers(site) === 0);
      assert.equal(await metric(site, 'workers{state="idle"}'), 0);
      assert.equal(await site.text("/hello.lp"), "hello");
    }
  },
});

Deno.test("a client that only closes its own side is answered by a worker that must start", async () => {
  await using server = await startBare((
    root,
  ) => ["serve", root, "--listen", "0", "--workers", "0"]);
  await waitFor("no worker", () => childrenOf(server.pid).length === 0);
  using client = await connect(server.address);
  await client.write("GET /hello.lp HTTP/1.0\r\n\r\n");
  await client.closeWrite();
  assert.match(await client.readToEnd(), /hello$/);
});
