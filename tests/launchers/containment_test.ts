import assert from "node:assert/strict";
import { waitFor } from "../support/servers.ts";
import { siteTests, startSite } from "../support/sites.ts";
import { childrenOf, connect, isRunning, occupyWorker, openFiles, PAGES } from "./support.ts";
import { peakMegabytes, startBare } from "./support.ts";

const launchers = ["serve", "fastcgi"];
const files = {
  ...PAGES,
  "loop.lua": "\nwhile true do pcall(function() while true do end end) end",
  // Time cannot be called on a script that waits in the system.
  "stuck.lua": `io.open("pipe"):read()`,
  "hog.lua": "local t = {} while true do t[#t + 1] = {#t, #t .. 'x'} end",
  "late_hog.ws": `return function() return 200, {}, coroutine.wrap(function()
    coroutine.yield("first") dofile("hog.lua")
  end) end`,
};

/** Runs `action` while another client keeps asking, and fails if that one is ever let down. */
async function amidOtherRequests(site, action) {
  let done = false;
  const other = (async () => {
    do assert.equal(await site.text("/hello.lp"), "hello"); while (!done);
  })();
  await Promise.all([action().finally(() => done = true), other]);
}

async function assertErrorPage(site, path, status, cause) {
  const response = await site.fetch(path);
  assert.equal(response.status, status);
  const id = response.headers.get("X-Request-Id");
  assert.ok((await response.text()).includes(id));
  await site.logged(new RegExp(`\\[${id}\\].*${cause}`));
}

siteTests("the timeout", { files, launchers, args: ["--timeout", "1.5"] }, {
  "an endless loop ends with 504, and its worker lives on": async (site) => {
    const workers = childrenOf(site.server.pid);
    await amidOtherRequests(site, () => assertErrorPage(site, "/loop.lua", 504, "loop.lua:2"));
    assert.deepEqual(childrenOf(site.server.pid), workers);
  },

  "a script that is stuck in a system call is killed, with 504": async (site) => {
    await new Deno.Command("mkfifo", { args: [`${site.root}/pipe`] }).output();
    await amidOtherRequests(
      site,
      () => assertErrorPage(site, "/stuck.lua", 504, "stuck.lua.*killed"),
    );
  },
});

siteTests("a worker's death", { files, launchers, args: ["--memory", "48"] }, {
  "a memory hog ends with 500": (site) =>
    amidOtherRequests(
      site,
      () => assertErrorPage(site, "/hog.lua", 500, "hog.lua.*limit of 48 MB"),
    ),

  "a reply that had begun is cut short": async (site) => {
    await assert.rejects(site.text("/late_hog.ws"));
    await site.logged(/late_hog\.ws.*limit of 48 MB/);
  },

  "a killed worker's request gets 500, and the pool fills again": async (site) => {
    const { pid, reply } = await occupyWorker(site, "killed");
    Deno.kill(pid, "SIGKILL");
    assert.match(await reply, /500 Internal Server Error/);
    const first = await occupyWorker(site, "first");
    const second = await occupyWorker(site, "second");
    assert.deepEqual([await first.release(), await second.release()], ["released", "released"]);
  },
});

Deno.test("a slow script delays no connection, not even one that its worker kept", async () => {
  await using site = await startSite({ files });
  const blocker = await occupyWorker(site, "blocker");
  // With one worker occupied, all of these come to the other.
  using slow = await connect(site.url);
  using kept = await connect(site.url);
  using partial = await connect(site.url);
  await partial.write("GET /pid.ws HTTP/1.1\r\n");
  assert.equal(await kept.get("/pid.ws"), await slow.get("/pid.ws"));
  const { release } = await occupyWorker(site, "slow", (path) => slow.get(path));
  await blocker.release();

  await partial.write("Host: test\r\n\r\n");
  using fresh = await connect(site.url);
  const answers = [await kept.get("/pid.ws"), await partial.body(), await fresh.get("/pid.ws")];
  assert.deepEqual(answers.map(Number), [blocker.pid, blocker.pid, blocker.pid]);
  assert.equal(await release(), "released");
  assert.equal(await slow.get("/hello.lp"), "hello");
});

Deno.test("clients that stall, sending or receiving, hold no worker and no file", async () => {
  await using site = await startSite({
    files: { ...files, "large.bin": new Uint8Array(20 << 20) },
    args: ["--workers", "1"],
  });
  const processes = [site.server.pid, ...childrenOf(site.server.pid)];
  const spools = () => processes.flatMap(openFiles).filter((name) => /moongate-\w{6}\b/.test(name));
  const countOpen = () =>
    processes.flatMap(openFiles).filter((name) => /^socket|\.bin$/.test(name)).length;
  const before = countOpen();
  {
    using stack = new DisposableStack();
    const stall = async (text) => {
      const client = stack.use(await connect(site.url));
      await client.write(text);
      return client;
    };
    for (let count = 0; count < 50; count++) await stall(count % 2 ? "" : "GET / HT");
    const upload = "POST /size.ws HTTP/1.1\r\nHost: t\r\nContent-Length: 200000\r\n\r\n";
    const uploader = await stall(upload + "x".repeat(100_000));
    await stall(upload + "x".repeat(100_000));
    const reader = await stall("GET /megabytes.ws?20 HTTP/1.0\r\n\r\n");
    await stall("GET /megabytes.ws?20 HTTP/1.0\r\n\r\n");
    const downloader = await stall("GET /large.bin HTTP/1.1\r\nHost: t\r\n\r\n");
    await stall("GET /large.bin HTTP/1.1\r\nHost: t\r\n\r\n");
    await waitFor("two uploads and two replies to be spooled", () => spools().length === 4);
    for (const name of spools()) assert.match(name, /\(deleted\)$/);
    using prompt = await connect(site.url);
    assert.equal(await prompt.get("/hello.lp"), "hello");

    await uploader.write("x".repeat(100_000));
    assert.equal(await uploader.body(), "200000");
    assert.equal((await reader.readToEnd()).split("\r\n\r\n")[1].length, 20 << 20);
    assert.equal((await downloader.body()).length, 20 << 20);
    assert.equal(await downloader.get("/hello.lp"), "hello");
  }
  await waitFor("all to be closed", () => spools().length === 0 && countOpen() === before);
});

Deno.test("more stalled clients than the process may open files shut nobody out", async () => {
  await using server = await startBare(
    (root) => ["serve", root, "--listen", "0", "--workers", "1"],
    { prefix: ["/bin/sh", "-c", 'ulimit -n 128; exec "$@"', "sh"] },
  );
  using stack = new DisposableStack();
  const clients = [];
  while (clients.length < 300) clients.push(stack.use(await connect(server.address)));
  assert.equal(await clients.at(-1).get("/hello.lp"), "hello");
  assert.equal(await clients[0].readToEnd(), "");
});

siteTests("large bodies", { files, launchers, args: ["--workers", "1", "--max-body", "1G"] }, {
  "500 MB in and 1 GB out keep each process under 200 MB": async (site) => {
    const megabyte = new Uint8Array(1 << 20);
    const body = ReadableStream.from(Array(500).fill(megabyte));
    assert.equal(await site.text("/size.ws", { method: "POST", body }), String(500 << 20));
    let received = 0;
    for await (const piece of (await site.fetch("/megabytes.ws?1024")).body) {
      received += piece.length;
    }
    assert.equal(received, 1 << 30);
    for (const pid of [site.server.pid, ...childrenOf(site.server.pid)]) {
      assert.ok(peakMegabytes(pid) < 200, `${peakMegabytes(pid)} MB`);
    }
  },
});

Deno.test("workers that keep dying are replaced ever more slowly", async () => {
  await using site = await startSite({ files, args: ["--workers", "1"] });
  for (const delay of [0, 100, 200]) {
    const pid = await waitFor("a worker", () => childrenOf(site.server.pid)[0]);
    Deno.kill(pid, "SIGKILL");
    await site.logged(
      new RegExp(`Worker ${pid} failed: .*SIGKILL; the next starts in ${delay} ms`),
    );
  }
  assert.equal(await site.text("/hello.lp"), "hello");
});

Deno.test("workers, idle or in a script, do not outlive a killed supervisor", async () => {
  await using site = await startSite({ files });
  const { reply } = await occupyWorker(site, "orphan");
  const workers = childrenOf(site.server.pid);
  assert.equal(workers.length, 2);
  site.server.signal("SIGKILL");
  await assert.rejects(reply);
  await waitFor("the workers to end", () => !workers.some(isRunning));
});
