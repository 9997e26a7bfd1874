import assert from "node:assert/strict";
import { siteTests } from "../support/sites.ts";

const RAW = "#!/usr/bin/env lua\n";
const files = {
  "index.lp": "sum <%= 1 + 2 %>",
  "style.css": "p {}",
  "env.lua": `${RAW}print("Content-Type: text/plain\\n")
    for name in os.getenv("QUERY_STRING"):gmatch("[%w_]+") do print(os.getenv(name) or "nil") end`,
  "echo.ws": `return function(env)
    local body = env.input:read() or ""
    return 200, {["Content-Type"] = "application/octet-stream", ["X-Length"] = env.CONTENT_LENGTH},
      coroutine.wrap(function() coroutine.yield(body) end)
  end`,
  "cookies.ws": `return function()
    return "410 Long Gone", {["Set-Cookie"] = {"p=1", "q=2"}}, function() end
  end`,
  "flush.ws": `return function(env)
    return 200, {["Content-Type"] = "text/plain"}, coroutine.wrap(function()
      coroutine.yield("first")
      repeat until io.open(env.APP_PATH .. "/go")
      coroutine.yield("second")
    end)
  end`,
  "broken.ws": `return function(env)
    return 200, {["Content-Type"] = "text/plain"}, coroutine.wrap(function()
      coroutine.yield("first")
      error("part way")
    end)
  end`,
  "noisy.lua": `for i = 1, 400 do cgilua.errorlog(("line %d "):format(i) .. ("x"):rep(90)) end
    cgilua.put("done")`,
};

function bytesOfLength(length) {
  return Uint8Array.from({ length }, (_, index) => (index * 7 + (index >> 8)) & 255);
}

siteTests("requests and responses", {
  files,
  args: ["--max-body", "1M", "--mount", "/app=echo.ws"],
}, {
  "an index page, a file, a mount and a missing script": async (site) => {
    assert.equal(await site.text("/"), "sum 3");
    assert.equal(await site.text("/style.css"), "p {}");
    assert.equal(await site.text("/app/x", { method: "POST", body: "mounted" }), "mounted");
    assert.match(await site.text("/none.lua"), /404/);
  },

  "the request's variables, without the Proxy header": async (site) => {
    const names =
      "REQUEST_METHOD,SCRIPT_NAME,PATH_INFO,REMOTE_ADDR,SERVER_PORT,HTTP_X_A,HTTP_PROXY";
    const response = await site.fetch(`/env.lua/a%20b?x=${names}`, {
      headers: { "X-A": "caf\xe9", Proxy: "marker" },
    });
    assert.equal(
      new TextDecoder("latin1").decode(await response.bytes()),
      `nil\nGET\n/env.lua\n/a b\n127.0.0.1\n${new URL(site.url).port}\ncaf\xe9\nnil\n`,
    );
  },

  "bodies around a record's size keep every byte, both ways": async (site) => {
    for (const length of [0, 65_535, 65_536, 1 << 20]) {
      const body = bytesOfLength(length);
      const response = await site.fetch("/echo.ws", { method: "POST", body });
      assert.deepEqual(await response.bytes(), body);
    }
  },

  "a chunked body gets a length": async (site) => {
    const body = ReadableStream.from([bytesOfLength(70_000), bytesOfLength(5)]);
    const response = await site.fetch("/echo.ws", { method: "POST", body });
    assert.equal(response.headers.get("X-Length"), "70005");
    assert.equal((await response.bytes()).length, 70_005);
  },

  "a body over the limit is a 413": async (site) => {
    const body = bytesOfLength((1 << 20) + 1);
    const response = await site.fetch("/echo.ws", { method: "POST", body });
    assert.equal(response.status, 413);
    assert.match(await response.text(), /limit of 1048576 bytes/);
  },

  "the status, repeated headers, and HEAD": async (site) => {
    const response = await site.fetch("/cookies.ws");
    assert.equal(response.status, 410);
    assert.deepEqual(response.headers.getSetCookie(), ["p=1", "q=2"]);
    assert.equal(await response.text(), "");
    assert.equal(await site.text("/index.lp", { method: "HEAD" }), "");
  },

  "a flushed chunk arrives while the script runs": async (site) => {
    const { body } = await site.fetch("/flush.ws");
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    assert.equal((await reader.read()).value, "first");
    Deno.writeTextFileSync(`${site.root}/go`, "");
    assert.equal((await reader.read()).value, "second");
    assert.ok((await reader.read()).done);
  },

  "a reply that fails part way does not pass for a whole one": async (site) => {
    if (site.launcher === "cgi") assert.equal(await site.text("/broken.ws"), "first");
    else await assert.rejects(site.text("/broken.ws"));
    await site.logged(/part way/);
  },

  "much logging does not cost the page": async (site) => {
    assert.equal(await site.text("/noisy.lua"), "done");
    await site.logged(/line 400 x/);
  },

  "a restart keeps the URL": async (site) => {
    await site.restart();
    assert.equal(await site.text("/index.lp"), "sum 3");
  },
});
