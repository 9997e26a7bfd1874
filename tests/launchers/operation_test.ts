import assert from "node:assert/strict";
import { waitFor } from "../support/servers.ts";
import { siteTests, startSite } from "../support/sites.ts";
import { childrenOf, connect, isRunning, occupyWorker, PAGES } from "./support.ts";

const launchers = ["serve", "fastcgi"];
const files = { ...PAGES, "index.lp": "old", "other.lp": "new", "fail.lua": "error('x')" };

/** Asks for `path` from several clients until `stop`, which gives every distinct answer. */
function keepAsking(site, path) {
  const answers = new Set();
  let stopped = false;
  const clients = Array.from({ length: 3 }, async () => {
    while (!stopped) {
      answers.add(await site.text(path, { method: "POST", body: "a=1" }).catch(String));
    }
  });
  return async () => {
    stopped = true;
    await Promise.all(clients);
    return [...answers].sort();
  };
}

function refusesConnections(address) {
  return connect(address).then((client) => client[Symbol.dispose](), () => true);
}

siteTests("signals", { files, launchers }, {
  "SIGHUP takes up new settings under load, and no request fails": async (site) => {
    const old = childrenOf(site.server.pid);
    const slow = await occupyWorker(site, "reload");
    assert.equal(await site.text("/"), "old");
    const stop = keepAsking(site, "/");
    Deno.writeTextFileSync(`${site.root}/moongate.lua`, `return { index = {"other.lp"} }`);
    site.server.signal("SIGHUP");
    await site.logged(/Reloaded/);
    assert.equal(await slow.release(), "released");
    await waitFor("the old workers to exit", () => !old.some(isRunning));
    assert.equal(await site.text("/"), "new");
    assert.deepEqual((await stop()).filter((answer) => answer !== "old"), ["new"]);
  },

  "SIGHUP takes up an application's changed module under load": async (site) => {
    const write = (name, text) => {
      Deno.writeTextFileSync(`${site.root}/.draft`, text);
      Deno.renameSync(`${site.root}/.draft`, `${site.root}/${name}`);
    };
    write("word.lua", `return "first"`);
    write(
      "app.ws",
      `local word = require "word"
      return function() return 200, {}, coroutine.wrap(function() coroutine.yield(word) end) end`,
    );
    assert.equal(await site.text("/app.ws"), "first");
    const old = childrenOf(site.server.pid);
    const stop = keepAsking(site, "/app.ws");
    write("word.lua", `return "second"`);
    site.server.signal("SIGHUP");
    await waitFor("the old workers to exit", () => !old.some(isRunning));
    assert.deepEqual((await stop()).filter((answer) => answer !== "first"), ["second"]);
  },

  "broken settings leave the old ones in force, also for a replacement": async (site) => {
    Deno.writeTextFileSync(`${site.root}/moongate.lua`, "return { wrokers = 3 }");
    site.server.signal("SIGHUP");
    await site.logged(/Not reloaded.*wrokers/);
    const old = childrenOf(site.server.pid);
    for (const pid of old) Deno.kill(pid, "SIGTERM");
    await waitFor("the workers to exit", () => !old.some(isRunning));
    assert.equal(await site.text("/"), "new");
  },

  "SIGTERM refuses new connections and finishes the requests in hand": async (site) => {
    const slow = await occupyWorker(site, "drain");
    const workers = childrenOf(site.server.pid);
    site.server.signal("SIGTERM");
    await waitFor("the listener to close", () => refusesConnections(site.server.address));
    assert.equal(await slow.release(), "released");
    assert.equal((await site.server.status).code, 0);
    assert.ok(!workers.some(isRunning));
  },
});

Deno.test("SIGTERM also finishes an upload, and requests that were waiting", async () => {
  await using site = await startSite({ files, args: ["--workers", "1"] });
  using idle = await connect(site.url);
  assert.equal(await idle.get("/hello.lp"), "hello");
  const slow = await occupyWorker(site, "drain");
  using waiting = await connect(site.url);
  await waiting.write("GET /hello.lp HTTP/1.1\r\nHost: t\r\n\r\n");
  using uploader = await connect(site.url);
  await uploader.write("POST /size.ws HTTP/1.1\r\nHost: t\r\nContent-Length: 4\r\n\r\nab");
  using stalled = await connect(site.url);
  await stalled.write("GET /hello.lp HTT");
  site.server.signal("SIGTERM");
  assert.equal(await idle.readToEnd(), "");
  await uploader.write("cd");
  assert.equal(await slow.release(), "released");
  assert.match(await waiting.readToEnd(), /Connection: close\r\n[^]*hello$/);
  assert.equal(await uploader.body(), "4");
  assert.match(await stalled.readToEnd(), /^HTTP\/1\.1 408/);
  assert.equal((await site.server.status).code, 0);
});

Deno.test("SIGINT stops at once", async () => {
  await using site = await startSite({ files });
  const { pid, reply } = await occupyWorker(site, "interrupted");
  site.server.signal("SIGINT");
  await assert.rejects(reply);
  assert.equal((await site.server.status).code, 0);
  await waitFor("the worker to end", () => !isRunning(pid));
});

Deno.test("a worker is recycled after --max-requests, and its connection goes on", async () => {
  await using site = await startSite({ files, args: ["--workers", "1", "--max-requests", "2"] });
  using client = await connect(site.url);
  const pids = [];
  while (pids.length < 5) pids.push(await client.get("/pid.ws"));
  assert.deepEqual(pids.map((pid) => pids.indexOf(pid)), [0, 0, 2, 2, 4]);
});

const monitoring = ["--health-path", "/-/health", "--metrics-path", "/-/metrics"];
siteTests("monitoring", { files, launchers, args: monitoring }, {
  "health": async (site) => assert.equal(await site.text("/-/health?probe"), "ok\n"),

  "metrics are summed over workers, dead ones too": async (site) => {
    const sample = async (name) => {
      const line = (await site.text("/-/metrics")).split("\n").find((line) =>
        line.startsWith(name)
      );
      return Number(line.split(" ")[1]);
    };
    const first = await occupyWorker(site, "first");
    assert.equal(await sample('moongate_workers{state="busy"}'), 2);
    for (const path of ["/hello.lp", "/none.lp", "/fail.lua"]) await site.text(path);
    await first.release();
    const second = await occupyWorker(site, "second");
    Deno.kill(second.pid, "SIGKILL");
    await second.reply;
    assert.equal(await sample('moongate_requests_total{status="2xx"}'), 2);
    assert.equal(await sample('moongate_requests_total{status="4xx"}'), 1);
    assert.equal(await sample('moongate_requests_total{status="5xx"}'), 2);
    assert.equal(await sample('moongate_request_duration_seconds_bucket{le="+Inf"}'), 4);
    assert.equal(await sample("moongate_worker_failures_total"), 1);
  },
});
