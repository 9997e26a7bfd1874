import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { startNginx, startProcess, waitFor } from "../support/servers.ts";
import { tempFolder, testWith } from "../support/system.ts";
import { childrenOf, connect, exchange } from "./support.ts";

const SERVER = fileURLToPath(new URL("../fixtures/launchers/primitives.ts", import.meta.url));
const HANDSHAKE = "Host: t\r\nUpgrade: WebSocket\r\nConnection: Upgrade\r\n" +
  "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n";

async function start(stack, launcher, env = {}) {
  const folder = stack.use(tempFolder()).path;
  const socket = launcher === "http" ? "" : `${folder}/socket`;
  const command = [Deno.execPath(), "run", "-A", SERVER, launcher, socket];
  const server = stack.use(startProcess(command, { log: `${folder}/log`, env }));
  let [, url] = await server.until(() => /Listening on (.*?)\/?\n/.exec(server.log()));
  if (launcher === "fastcgi") {
    const location = `location / { include /etc/nginx/fastcgi_params; fastcgi_pass ${url}; }`;
    url =
      stack.use(await startNginx(folder, { server: `client_max_body_size 0; ${location}` })).url;
  }
  const text = async (path, body) =>
    await (await fetch(url + path, { method: "POST", body })).text();
  return Object.assign(server, { url, text });
}

/** A masked frame of under 126 bytes. */
function frame(first, text) {
  const masked = [...text].map((character, at) => character.charCodeAt(0) ^ (at % 4 + 1));
  return String.fromCharCode(first, 0x80 | text.length, 1, 2, 3, 4, ...masked);
}

async function openRaw(url, early = "") {
  const client = await connect(url);
  await client.write(`GET /socket HTTP/1.1\r\n${HANDSHAKE}${early}`);
  assert.match(
    await client.read(/\r\n\r\n/),
    /^HTTP\/1\.1 101 [^]*: s3pPLMBiTxaQ9kYGzzhZRbK\+xOo=/,
  );
  return client;
}

for (const [launcher, needs] of [["http", []], ["fastcgi", ["nginx"]]]) {
  testWith(needs, `state that workers share [${launcher}]`, async (test) => {
    await using stack = new AsyncDisposableStack();
    const server = await start(stack, launcher);

    await test.step("the resident gets every forwarded request, and is not recycled", async () => {
      const visits = Array.from({ length: 12 }, () => server.text("/visit", "x".repeat(100_000)));
      const expected = visits.map((_, index) => `${index + 1} 100000`);
      assert.deepEqual((await Promise.all(visits)).sort(), expected.sort());
    });

    await test.step("shared values keep their types, and outlive the workers", async () => {
      const long = "v".repeat(300_000);
      for (const key of ["infinity", "no", "text"]) await server.text(`/set?${key}`, long);
      server.signal("SIGHUP");
      await server.until(() => server.log().includes("Reloaded"));
      assert.equal(await server.text("/get?infinity"), "number Infinity");
      assert.equal(await server.text("/get?no"), "boolean false");
      assert.equal(await server.text("/get?text"), `string ${long}`);
      await server.text("/delete?text");
      assert.equal(await server.text("/get?text"), "undefined undefined");
    });

    await test.step("a worker reads the scoreboard", async () => {
      const { generation, workers } = JSON.parse(await server.text("/status?a"));
      const busy = workers.filter(({ state }) => state === "busy");
      assert.deepEqual([generation, busy.length], [1, 1]);
      const [{ pid, requests, request: { client, line, endedAt } }] = busy;
      assert.ok(childrenOf(server.pid).includes(pid) && requests > 0);
      assert.deepEqual([client, line, endedAt], ["127.0.0.1", "POST /status?a HTTP/1.1", 0]);
    });

    if (launcher === "http") {
      return await test.step("an interim response goes to HTTP/1.1 clients alone", async () => {
        const ask = (version) =>
          exchange(server.url, `GET /hint HTTP/${version}\r\nHost: t\r\nConnection: close\r\n\r\n`);
        assert.match(
          await ask("1.1"),
          /^HTTP\/1\.1 103 .*\r\nLink: .*\r\n\r\nHTTP\/1\.1 200 [^]*true$/,
        );
        assert.match(await ask("1.0"), /^HTTP\/1\.1 200 [^]*false$/);
      });
    }
    await test.step("there are no WebSockets", async () => {
      using client = await connect(server.url);
      await client.write(`GET /socket HTTP/1.1\r\n${HANDSHAKE}`);
      assert.match(await client.read(/no upgrade/), /^HTTP\/1\.1 200/);
    });
  });
}

Deno.test("WebSockets", async (test) => {
  await using stack = new AsyncDisposableStack();
  const server = await start(stack, "http");
  const allClosed = () =>
    waitFor("the sockets' processes to end", () => childrenOf(server.pid).length === 2);

  await test.step("text and binary of every length, with Deno's client", async () => {
    const socket = new WebSocket(`${server.url}/socket`);
    socket.binaryType = "arraybuffer";
    const next = (type) => new Promise((resolve) => socket[`on${type}`] = resolve);
    await next("open");
    for (const text of ["", "é", "x".repeat(126), "x".repeat(65_536), "x".repeat(1 << 20)]) {
      socket.send(text);
      assert.equal((await next("message")).data, text);
    }
    socket.send(Uint8Array.of(255, 0));
    assert.deepEqual([...new Uint8Array((await next("message")).data)], [255, 0]);
    socket.send("bye");
    assert.equal((await next("close")).code, 1000);
  });

  await test.step("fragments, pings, peeking, and a frame that breaks the rules", async () => {
    using client = await openRaw(
      server.url,
      frame(0x01, "a") + frame(0x89, "p") + frame(0x80, "b"),
    );
    assert.equal(await client.read(12), "\x81\x04a...\x8a\x01p\x81\x01b");
    await client.write(frame(0x81, "peek"));
    assert.equal(await client.read(12), "\x81\x0apeek false");
    await client.write(frame(0x81, "c") + "\x81\x01x");
    assert.equal(await client.readToEnd(), "\x81\x01c\x88\x02\x03\xea");
  });

  await test.step("text must be UTF-8, though a character may span two frames", async () => {
    using client = await openRaw(server.url, frame(0x01, "\xc3") + frame(0x80, "\xa9"));
    assert.equal(await client.read(9), "\x81\x04\xc3...\x81\x01\xa9");
    await client.write(frame(0x81, "\xed\xa0\x80"));
    assert.equal(await client.readToEnd(), "\x88\x02\x03\xef");
  });

  await test.step("a handler may decline, and the connection goes on", async () => {
    using client = await connect(server.url);
    await client.write(`GET /decline HTTP/1.1\r\n${HANDSHAKE}`);
    assert.equal(await client.body(), "declined");
    assert.match(await client.get("/pid"), /^\d+$/);
    await allClosed();
  });

  await test.step("more sockets than workers, past the timeout, up to their limit", async () => {
    const clients = await Promise.all([1, 2, 3, 4].map(() => openRaw(server.url)));
    assert.match(await server.text("/pid"), /^\d+$/);
    using refused = await connect(server.url);
    await refused.write(`GET /socket HTTP/1.1\r\n${HANDSHAKE}`);
    assert.match(await refused.readToEnd(), /^HTTP\/1\.1 503/);

    const abandoned = clients.pop();
    await abandoned.write(frame(0x81, "spin"));
    abandoned[Symbol.dispose]();
    await server.until(() => /socket: .*killed, past the timeout/.test(server.log()));
    for (const client of clients) {
      await client.write(frame(0x81, "on"));
      assert.equal(await client.read(4), "\x81\x02on");
      stack.use(client);
    }
  });

  await test.step("a drain closes the open ones", async () => {
    assert.equal((await server.stop("SIGTERM")).code, 0);
    assert.doesNotMatch(server.log(), /drain took too long/);
  });
});

for (const [launcher, needs] of [["http", []], ["fastcgi", ["nginx"]]]) {
  testWith(needs, `long requests and faults in C [${launcher}]`, async (test) => {
    await using stack = new AsyncDisposableStack();
    const server = await start(stack, launcher);
    const statusOf = async (path) => {
      const response = await fetch(server.url + path);
      await response.body.cancel();
      return response.status;
    };

    await test.step("an extended limit outlasts the timeout and the supervisor's kill", async () => {
      const replies = ["/long?3,Infinity,60,4.5", "/long?60,3,60"].map((path) => server.text(path));
      assert.deepEqual(await Promise.all(replies), ["done", "stopped"]);
    });

    await test.step("the next request has the usual limit", async () => {
      assert.equal(await server.text("/long?60,0"), "done");
      const replies = ["/long?30", "/long?30"].map((path) => server.text(path));
      assert.deepEqual(await Promise.all(replies), ["stopped", "stopped"]);
      assert.doesNotMatch(server.log(), /did not finish/);
    });

    await test.step("a released client has its whole reply while the work goes on", async () => {
      for (const ending of ["return", "crash"]) {
        assert.equal((await server.text(`/after?text-${ending}`)).length, 4 << 20);
        await server.text(`/set?text-${ending}`, ending);
      }
      await waitFor(
        "the end",
        async () => await server.text("/get?text-return") === "string ended",
      );
      await server.until(() => /after\?text-crash: worker \d+ did not finish/.test(server.log()));
    });

    await test.step("a crash or an endless loop in C costs one request", async () => {
      for (
        const [fault, status] of Object.entries({ crash: 500, abort: 500, exit: 500, loop: 504 })
      ) {
        assert.equal(await statusOf(`/c?${fault}`), status, fault);
        assert.equal(await statusOf("/pid"), 200);
        assert.match(server.log(), new RegExp(`/c\\?${fault}: worker \\d+ did not finish`));
      }
    });
  });
}

Deno.test("a released connection carries further requests, whatever befalls its worker", async () => {
  await using stack = new AsyncDisposableStack();
  const server = await start(stack, "http");
  using client = await connect(server.url);
  await client.get("/pid");
  assert.equal((await client.get("/after?text-a")).length, 4 << 20);
  assert.equal(await client.get("/get?text-a"), "undefined undefined");
  await server.text("/set?text-a", "crash");
  await server.until(() => /did not finish/.test(server.log()));
  assert.match(await client.get("/pid"), /^\d+$/);
});

Deno.test("a worker is replaced if its helper thread is stuck, but not if a call was slow", async () => {
  await using stack = new AsyncDisposableStack();
  const server = await start(stack, "http", {
    SETTINGS: JSON.stringify({ workers: 1, timeout: 0, maxRequests: 0 }),
  });
  const first = await server.text("/echo?0");
  assert.match(await server.text("/echo?60000"), /DeadlineError/);
  assert.equal(await server.text("/echo?0"), first);

  // The thread may still be loading the service when the first check comes.
  do assert.match(await server.text("/block"), /DeadlineError/); while (
    await server.text("/pid") === first
  );
  assert.match(server.log(), new RegExp(`Replacing worker ${first}: its helper thread no longer`));
  assert.match(await server.text("/echo?0"), /^\d+$/);
});
