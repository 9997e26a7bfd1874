import assert from "node:assert/strict";
import { readIfThere, waitFor } from "../support/servers.ts";
import { locate, testWith } from "../support/system.ts";
import { ABORT, begin, END, pairs, PARAMS, record, request, STDIN } from "./fastcgi_client.ts";
import { readRecord, readResponse, stream } from "./fastcgi_client.ts";
import { connect, startBare } from "./support.ts";

const files = {
  "echo.ws": `return function(env)
    local text = env[env.QUERY_STRING] .. (env.input:read() or "")
    return 200, {}, coroutine.wrap(function() coroutine.yield(text) end)
  end`,
  "endless.ws": `return function() return 200, {}, function() return "more" end end`,
  "status.ws": `return function(env)
    return env.QUERY_STRING, {}, ("ab cd"):gmatch("%a+")
  end`,
  "fail.lua": `error("on purpose")`,
};

function variablesFor(root, script, more = {}) {
  const SCRIPT_FILENAME = `${root}/${script}`;
  return { REQUEST_METHOD: "GET", SCRIPT_NAME: `/${script}`, SCRIPT_FILENAME, ...more };
}

async function fetchHello(address, root) {
  using client = await connect(address);
  await client.write(request(1, variablesFor(root, "hello.lp")));
  return (await readResponse(client)).body;
}

Deno.test("the FastCGI protocol", async (test) => {
  await using server = await startBare(
    (root) => ["fastcgi", "--root", root, "--listen", "0", "--workers", "1", "--max-body", "1M"],
    { files },
  );
  const variables = (script, more) => variablesFor(server.root, script, more);
  const step = (name, fn) =>
    test.step(name, async () => {
      using client = await connect(server.address);
      await fn(client);
    });
  const assertStillServes = async (client) => {
    await client.write(request(9, variables("hello.lp")));
    assert.equal((await readResponse(client)).body, "hello");
  };

  await test.step("a bare port is on loopback", () =>
    assert.match(server.address, /^127\.0\.0\.1:/));

  await step("padded records that arrive a byte at a time", async (client) => {
    const post = variables("echo.ws", { REQUEST_METHOD: "POST", CONTENT_LENGTH: "4" });
    for (const byte of request(0x1234, post, { body: "b\0\xffy", size: 50, padding: 7 })) {
      await client.write(byte);
    }
    const { id, head, body } = await readResponse(client);
    assert.deepEqual([id, head.split("\r\n")[0], body], [0x1234, "Status: 200 OK", "b\0\xffy"]);
  });

  await step("HEAD, 204 and 304 have no body, and a whole reply has a length", async (client) => {
    const answer = async (script, more) => {
      await client.write(request(1, variables(script, more)));
      const { head, body } = await readResponse(client);
      return [/Content-Length: (\d+)/.exec(head)?.[1], body];
    };
    assert.deepEqual(await answer("hello.lp"), ["5", "hello"]);
    assert.deepEqual(await answer("hello.lp", { REQUEST_METHOD: "HEAD" }), ["5", ""]);
    assert.deepEqual(await answer("status.ws", { QUERY_STRING: "200" }), [undefined, "abcd"]);
    for (const QUERY_STRING of ["204", "304"]) {
      assert.deepEqual(await answer("status.ws", { QUERY_STRING }), [undefined, ""]);
    }
  });

  await step("long names and values, on one kept connection", async (client) => {
    for (const length of [127, 128, 70_000]) {
      const [name, value] = ["N".repeat(length), "v".repeat(length)];
      await client.write(request(1, variables("echo.ws", { QUERY_STRING: name, [name]: value })));
      assert.equal((await readResponse(client)).body, value);
    }
  });

  await step("requests sent back to back, the last without the keep flag", async (client) => {
    const hello = variables("hello.lp");
    await client.write(request(1, hello) + request(2, hello) + request(3, hello, { keep: false }));
    for (const id of [1, 2, 3]) assert.equal((await readResponse(client)).id, id);
    assert.equal(await client.readToEnd(), "");
  });

  await step("GET_VALUES", async (client) => {
    await client.write(record(9, 0, pairs([["FCGI_MPXS_CONNS", ""], ["OTHER", ""]])));
    const content = "\x0f\x01FCGI_MPXS_CONNS0";
    assert.deepEqual(await readRecord(client), { type: 10, id: 0, content });
    await assertStillServes(client);
  });

  await step("an unknown type, an unknown role, and a record of no request", async (client) => {
    await client.write(record(77, 0, "x") + begin(1, { role: 2 }) + record(STDIN, 5, "stray"));
    assert.deepEqual(await readRecord(client), { type: 11, id: 0, content: "M\0\0\0\0\0\0\0" });
    assert.equal((await readResponse(client)).ending, 3);
    await assertStillServes(client);
  });

  await step("a second request inside the first is declined", async (client) => {
    await client.write(begin(1) + begin(2) + request(1, variables("hello.lp")).slice(16));
    const { id, ending } = await readResponse(client);
    assert.deepEqual({ id, ending }, { id: 2, ending: 1 });
    assert.equal((await readResponse(client)).body, "hello");
  });

  await step("an abort before the request is whole", async (client) => {
    await client.write(begin(4) + record(PARAMS, 4, "\x01\x01") + record(ABORT, 4));
    assert.deepEqual(await readRecord(client), { type: END, id: 4, content: "\0".repeat(8) });
    await assertStillServes(client);
  });

  await step("an abort ends a streamed reply", async (client) => {
    await client.write(request(4, variables("endless.ws")));
    assert.match((await readRecord(client)).content, /^Status: 200/);
    await client.write(record(ABORT, 4));
    const { ending, errors } = await readResponse(client);
    assert.deepEqual({ ending, errors }, { ending: 0, errors: "" });
    await assertStillServes(client);
  });

  await step("errors go to the web server's log", async (client) => {
    await client.write(request(1, variables("fail.lua")));
    const { head, errors } = await readResponse(client);
    assert.match(head, /^Status: 500 Internal Server Error/);
    assert.match(errors, /fail\.lua:1: on purpose/);
  });

  const post = (length) => variables("echo.ws", { CONTENT_LENGTH: length });
  const refusals = {
    "parameters over the limit": [431, request(1, { BIG: "x".repeat(1 << 20) })],
    "a declared body over the limit, before any of it is sent": [
      413,
      begin(1) + stream(PARAMS, 1, pairs(Object.entries(post("1048577")))),
    ],
    "an undeclared body over the limit": [413, request(1, {}, { body: "x".repeat(2 << 20) })],
    "a body that is cut short": [400, request(1, post("9"), { body: "short" })],
    "a parameter that is cut short": [400, begin(1) + stream(PARAMS, 1, "\x05\x05abc")],
    "another protocol": [400, "GET / HTTP/1.1\r\n\r\n"],
  };
  for (const [name, [status, bytes]] of Object.entries(refusals)) {
    await step(`${name}: ${status}`, async (client) => {
      await client.write(bytes);
      assert.match((await readResponse(client)).head, new RegExp(`^Status: ${status} `));
      assert.equal(await client.readToEnd(), "");
    });
  }
});

Deno.test("a Unix socket is private, exclusive, and reusable after a kill", async () => {
  const args = (root) => ["fastcgi", "--root", root, "--workers", "1", "--listen"];
  await using first = await startBare((root) => [...args(root), `unix:${root}/.socket`]);
  const path = first.address.slice(5);
  const again = (...more) => startBare((root) => [...args(root), first.address, ...more]);
  assert.equal(Deno.statSync(path).mode & 0o777, 0o660);
  await assert.rejects(again(), /moongate: Cannot listen on unix:.*: Address already in use\n$/);
  assert.equal(await fetchHello(first.address, first.root), "hello");

  await first.stop("SIGKILL");
  await waitFor(
    "the socket to close",
    () => connect(first.address).then((client) => client[Symbol.dispose](), () => true),
  );
  await using second = await again("--socket-mode", "0600");
  assert.equal(Deno.statSync(path).mode & 0o777, 0o600);
  assert.equal(await fetchHello(second.address, second.root), "hello");
  await second.stop();
  assert.throws(() => Deno.statSync(path), Deno.errors.NotFound);
});

Deno.test("a file in the socket's place is left alone", async () => {
  await using other = await startBare((root) => ["serve", root, "--listen", "0", "--workers", "1"]);
  const path = `${other.root}/hello.lp`;
  await assert.rejects(startBare(() => ["fastcgi", "--listen", `unix:${path}`]), /already in use/);
  assert.equal(readIfThere(path), "hello");
});

Deno.test("without --listen or a socket, one line says so", async () => {
  await assert.rejects(startBare(() => ["fastcgi"]), /moongate: Descriptor 0 is no .*\n$/);
});

async function assertServesInherited(prefix, name) {
  const path = Deno.makeTempFileSync();
  Deno.removeSync(path);
  try {
    await using server = await startBare(
      (root) => ["fastcgi", "--root", root, "--workers", "1"],
      { prefix: [locate("spawn-fcgi"), "-n", "-s", path, "--", ...prefix] },
    );
    assert.equal(server.address, name);
    assert.equal(await fetchHello(`unix:${path}`, server.root), "hello");
    assert.equal((await server.stop("SIGTERM")).code, 0);
  } finally {
    Deno.removeSync(path);
  }
}

testWith(
  ["spawn-fcgi"],
  "the socket on descriptor 0",
  () => assertServesInherited([], "descriptor 0"),
);

testWith(["spawn-fcgi"], "a socket passed as systemd passes it", () => {
  const script = 'LISTEN_PID=$$ LISTEN_FDS=1 exec "$@" 3<&0 </dev/null';
  return assertServesInherited(["/bin/sh", "-c", script, "sh"], "the socket from systemd");
});

Deno.test("FCGI_WEB_SERVER_ADDRS says which hosts may connect", async () => {
  const statusWith = async (FCGI_WEB_SERVER_ADDRS) => {
    await using server = await startBare(
      (root) => ["fastcgi", "--root", root, "--listen", "0", "--workers", "1"],
      { env: { FCGI_WEB_SERVER_ADDRS } },
    );
    return await fetchHello(server.address, server.root).catch(() => "closed");
  };
  assert.equal(await statusWith("192.0.2.1, 127.0.0.1"), "hello");
  assert.equal(await statusWith("192.0.2.1,127.0.0.2"), "closed");
  await assert.rejects(statusWith("localhost"), /Invalid FCGI_WEB_SERVER_ADDRS: "localhost" is no/);
});
