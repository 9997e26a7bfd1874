/** `createHandler` with worker processes. */
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { createHandler } from "../../../mod.ts";
import { createWorkerHandler } from "../../../src/launchers/embedded/worker_handler.ts";
import { childrenOf, isRunning, PAGES } from "../../launchers/support.ts";
import { DENO } from "../../support/program.ts";
import { readIfThere, startProcess, waitFor } from "../../support/servers.ts";
import { tempFolder } from "../../support/system.ts";
import { CHECKOUT } from "../command.ts";

const FILES = {
  ...PAGES,
  "file.txt": "0123456789",
  "pids.lua": `local unistd = require "posix.unistd"
    cgilua.put(unistd.getpid(), " ", unistd.getppid())`,
  "show.lua": `for name in cgilua.QUERY.names:gmatch("[%u_]+") do
    cgilua.put(cgilua.servervariable(name), ";")
  end`,
  "headers.lua": `cgilua.header("Set-Cookie", "a=1") cgilua.header("Set-Cookie", "b=\\233")
    cgilua.header("Content-Encoding", "gzip") cgilua.put("not decoded")`,
  "away.lua": `cgilua.redirect("/hello.lp")`,
  "empty.ws": `return function() return 204, {}, function() end end`,
  "broken.ws": `return function()
    return 200, {}, coroutine.wrap(function() coroutine.yield("first") error("part way") end)
  end`,
  "ask.lua": `cgilua.put((assert(require("socket.http").request(cgilua.QUERY.url))))`,
  "stream.lua": `local web = require "moongate.web"
    repeat cgilua.put("tick") require("socket").sleep(0.01) until not web.flush()
    io.open(".left", "w"):close()`,
  "greedy.lua": `local all = {} for i = 1, 1e9 do all[i] = { i } end`,
};

const VISITOR = { remoteAddr: { transport: "tcp", hostname: "192.0.2.1", port: 5 } };

/** A process keeps its sockets until the last of its threads has ended. */
function holdsSockets(pid) {
  try {
    return isRunning(pid) || readdirSync(`/proc/${pid}/task`).length > 1;
  } catch {
    return false;
  }
}

Deno.test("a handler with workers", async (test) => {
  using folder = tempFolder(FILES);
  const options = { maxBody: 200_000, errorLog: `${folder.path}/.log`, trustedProxy: ["10.0.0.1"] };
  const local = await createHandler(folder.path, options);
  const site = await createHandler(folder.path, { ...options, workers: 1, memory: 64 });
  await using _ = { [Symbol.asyncDispose]: () => Promise.all([local.close(), site.close()]) };
  const ask = (path, init, handler = site, info = VISITOR) =>
    handler.fetch(new Request(`https://example.test${path}`, init), info);
  const text = async (...args) => await (await ask(...args)).text();

  await test.step("scripts see the visitor, and only a trusted proxy is believed", async () => {
    const path = "/show.lua/x?names=SERVER_NAME,SERVER_PORT,HTTPS,REMOTE_ADDR,PATH_INFO," +
      "HTTP_X_A,HTTP_PROXY,HTTP_USER_AGENT";
    const long = "a".repeat(70_000);
    const headers = { "X-A": long, Proxy: "marker", "X-Forwarded-For": "192.0.2.7" };
    assert.equal(await text(path, { headers }), `example.test;443;on;192.0.2.1;/x;${long};;;`);
    const proxy = { remoteAddr: { ...VISITOR.remoteAddr, hostname: "10.0.0.1" } };
    assert.equal(await text("/show.lua?names=REMOTE_ADDR", { headers }, site, proxy), "192.0.2.7;");
  });

  await test.step("responses are those of the calling thread", async () => {
    const post = (size) => ({ method: "POST", body: new Uint8Array(size) });
    for (
      const [status, path, init] of [
        [200, "/hello.lp"],
        [200, "/headers.lua"],
        [302, "/away.lua"],
        [204, "/empty.ws"],
        [200, "/size.ws", post(200_000)],
        [413, "/size.ws", post(200_001)],
        [413, "/size.ws", post(5_000_000)],
        [200, "/megabytes.ws?2"],
        [206, "/file.txt", { headers: { Range: "bytes=2-4" } }],
        [200, "/file.txt", { method: "HEAD" }],
        [404, "/absent"],
      ]
    ) {
      const [theirs, ours] = await Promise.all([local, site].map(async (handler) => {
        const response = await ask(path, init, handler);
        assert.equal(response.status, status, path);
        const headers = [...response.headers].filter(([name]) => name !== "content-length");
        // An error page has the request's id.
        const body = await response.text();
        return status < 400 ? [response.statusText, headers, body] : body.length;
      }));
      assert.deepEqual(ours, theirs, path);
    }
    await assert.rejects(text("/broken.ws"), /failed part way/);
  });

  await test.step("a request whose body fails is refused", async () => {
    const body = new ReadableStream({ pull: (controller) => controller.error(new Error("gone")) });
    assert.equal((await ask("/size.ws", { method: "POST", body })).status, 400);
  });

  await test.step("a page calls one of the host's routes", async () => {
    await using host = Deno.serve(
      { hostname: "127.0.0.1", port: 0, onListen() {} },
      (request, info) =>
        request.url.endsWith("/api") ? new Response("from the host") : site.fetch(request, info),
    );
    const url = `http://127.0.0.1:${host.addr.port}`;
    assert.equal(await (await fetch(`${url}/ask.lua?url=${url}/api`)).text(), "from the host");
  });

  await test.step("a reply streams, and its script learns when the reader leaves", async () => {
    const reader = (await ask("/stream.lua")).body.getReader();
    for (let i = 0; i < 3; i++) {
      assert.match(new TextDecoder().decode((await reader.read()).value), /^(tick)+$/);
    }
    await reader.cancel();
    await waitFor("the script's end", () => existsSync(`${folder.path}/.left`));
  });

  await test.step("a script that passes the memory limit ends only its worker", async () => {
    assert.equal((await ask("/greedy.lua")).status, 500);
    assert.match(readIfThere(options.errorLog), /memory.* 64 MB/);
    assert.equal(await text("/hello.lp"), "hello");
  });

  await test.step("a supervisor that is killed is replaced", async () => {
    const supervisor = Number((await text("/pids.lua")).split(" ")[1]);
    const pids = [supervisor, ...childrenOf(supervisor)];
    Deno.kill(supervisor, "SIGKILL");
    // Waiting without the event loop makes the request come before the host has heard of the end.
    const deadline = Date.now() + 20_000;
    while (pids.some(holdsSockets)) assert(Date.now() < deadline, "They are still running");
    assert.equal(await text("/hello.lp"), "hello");
  });

  await test.step("close lets requests finish, and ends the processes", async () => {
    const pids = (await text("/pids.lua")).split(" ");
    const last = text("/hello.lp");
    await site.close();
    assert.equal(await last, "hello");
    assert.deepEqual(pids.filter(isRunning), []);
    await assert.rejects(ask("/hello.lp"), /The handler is closed/);
  });
});

Deno.test("workers end with a host that has nothing more to do, or is killed", async () => {
  using folder = tempFolder({
    "site/pids.lua": FILES["pids.lua"],
    "tmp/.keep": "",
    "host.ts": `import { createHandler } from "${CHECKOUT}mod.ts";
      const site = await createHandler("site", { workers: 1 });
      console.log(await (await site.fetch(new Request("http://localhost/pids.lua"))).text());
      if (Deno.args[0] === "stay") setInterval(() => {}, 1000);`,
  });
  const tmp = `${folder.path}/tmp`;
  for (const way of ["leave", "stay"]) {
    await using host = startProcess([DENO, "run", "-A", "host.ts", way], {
      log: `${folder.path}/${way}`,
      cwd: folder.path,
      env: { TMPDIR: tmp },
    });
    const [, ...pids] = await waitFor("the page", () => /^(\d+) (\d+)$/m.exec(host.log()));
    if (way === "stay") {
      assert.deepEqual(pids.filter(isRunning), pids);
      await host.stop("SIGKILL");
    }
    await waitFor("their end", () => !pids.some(isRunning));
    assert.deepEqual(readdirSync(tmp), [".keep"]);
  }
});

Deno.test("a handler whose workers cannot start is refused", async () => {
  using folder = tempFolder();
  await assert.rejects(createHandler(folder.path, { memory: 64 }), /give workers too/);
  await assert.rejects(
    createWorkerHandler({}, ["eval", "Deno.exit(1)"]),
    /The worker processes cannot start/,
  );
});
