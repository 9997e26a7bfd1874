import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { settingsFor } from "../../src/gateway/settings/settings.ts";
import { createHandler } from "../../src/launchers/in_process/fetch_handler.ts";
import { MAX_SHARED_BYTES, SharedValues } from "../../src/launchers/shared_values.ts";
import { startProcess } from "../support/servers.ts";
import { tempFolder } from "../support/system.ts";
import { readResponse, request } from "./fastcgi_client.ts";
import { connect, exchange, PAGES } from "./support.ts";
import { createGateway } from "../../src/cli/assembly.ts";

const SINGLE = fileURLToPath(new URL("../fixtures/launchers/single_process.ts", import.meta.url));
const files = {
  ...PAGES,
  "file.txt": "0123456789",
  "show.lua": `for name in cgilua.QUERY.names:gmatch("[%u_]+") do
    cgilua.put(cgilua.servervariable(name), ";")
  end`,
  "broken.ws": `return function()
    return 200, {}, coroutine.wrap(function() coroutine.yield("first") error("part way") end)
  end`,
};

Deno.test("the fetch handler", async (test) => {
  using folder = tempFolder(files);
  const errorLog = `${folder.path}/.log`;
  const chosen = { maxBody: 200_000, errorLog, healthPath: "/up" };
  const handler = createHandler(settingsFor(folder.path, chosen), createGateway);
  const ask = (path, init) =>
    handler.fetch(new Request(`https://example.test${path}`, init), {
      remoteAddr: { transport: "tcp", hostname: "192.0.2.1", port: 5 },
    });
  const text = async (path, init) => await (await ask(path, init)).text();

  await test.step("variables", async () => {
    const names = "SERVER_NAME,SERVER_PORT,HTTPS,REMOTE_ADDR,PATH_INFO,HTTP_X_A,HTTP_PROXY";
    const headers = { "X-A": "1", Proxy: "marker" };
    const expected = "example.test;443;on;192.0.2.1;/x;1;;";
    assert.equal(await text(`/show.lua/x?names=${names}`, { headers }), expected);
  });

  await test.step("bodies, in and out", async () => {
    const post = (size) => ({ method: "POST", body: new Uint8Array(size) });
    assert.equal(await text("/size.ws", post(200_000)), "200000");
    assert.equal((await ask("/size.ws", post(200_001))).status, 413);
    assert.equal((await text("/megabytes.ws?2")).length, 2 << 20);
    assert.equal(await text("/file.txt", { headers: { Range: "bytes=2-4" } }), "234");
    assert.equal(await text("/file.txt", { method: "HEAD" }), "");
    await assert.rejects(text("/broken.ws"));
  });

  await test.step("health", async () => assert.equal(await text("/up"), "ok\n"));
  handler.close();
});

Deno.test("the server for systems other than Linux", async () => {
  using folder = tempFolder(files);
  const start = async (launcher) => {
    const command = [Deno.execPath(), "run", "-A", SINGLE, launcher, folder.path];
    const server = startProcess(command, { log: `${folder.path}/.${launcher}` });
    const [, address] = await server.until(() => /Listening on (.*)\n/.exec(server.log()));
    return Object.assign(server, { address });
  };
  await using http = await start("http");
  using client = await connect(http.address);
  assert.equal(await client.get("/hello.lp"), "hello");
  assert.equal(await client.get("/file.txt"), "0123456789");
  assert.match(await exchange(http.address, "nonsense\r\n\r\n"), /^HTTP\/1\.1 400/);
  assert.equal((await http.stop()).code, 0);

  await using fastcgi = await start("fastcgi");
  using webServer = await connect(fastcgi.address);
  const variables = { REQUEST_METHOD: "POST", SCRIPT_NAME: "/size.ws" };
  await webServer.write(request(1, variables, { body: "x".repeat(100_000) }));
  assert.equal((await readResponse(webServer)).body, "100000");
});

Deno.test("shared values are bounded, and a refused one changes nothing", () => {
  const values = new SharedValues();
  const half = "x".repeat(MAX_SHARED_BYTES / 2);
  values.set("a", half);
  values.set("a", half);
  values.set("b", 1);
  assert.throws(() => values.set("b", half), RangeError);
  assert.equal(values.get("b"), 1);
  values.set("a", undefined);
  values.set("b", half);
  assert.equal(values.get("b"), half);
});
