/** `moongate.web` and `io.flush()`, in a gateway that records each piece that it sends. */
import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { runLua } from "../../support/lua.ts";

const WEB = `local web = require "moongate.web"\n`;

Deno.test("escape makes any value but nil safe in HTML, without a request", () => {
  const code = `${WEB} print(web.escape [[<a b="c" d='e'>&]], web.escape(1.5), (pcall(web.escape)))
    print(select(2, pcall(web.flush)))`;
  assert.match(
    runLua(code),
    /^&lt;a b=&quot;c&quot; d=&#39;e&#39;&gt;&amp;\t1\.5\tfalse\n.*needs a web request/,
  );
});

Deno.test("only a reply that was flushed tells nginx not to hold it back", () => {
  using site = localSite({
    "flush.lua": `${WEB} cgilua.put "a" web.flush()`,
    "own.lua": `${WEB} cgilua.header("X-Accel-Buffering", "yes") web.flush()`,
    "whole.lua": `${WEB} cgilua.put "a" web.finish()`,
    "large.txt": "x".repeat(100_000),
  });
  const told = (path) => site.get(path).all("x-accel-buffering");
  assert.deepEqual(["/flush.lua", "/own.lua", "/whole.lua", "/large.txt"].map(told), [
    ["no"],
    ["yes"],
    [],
    [],
  ]);
});

Deno.test("nothing that follows finish changes the reply", () => {
  using site = localSite({
    "a.lua": `${WEB} cgilua.Response.status = 202 cgilua.put "a" web.finish() web.finish()
      cgilua.put "b" io.open("after", "w"):write(tostring(web.flush())):close() error "late"`,
    "slow.lua": `${WEB} cgilua.put "a" web.flush() web.finish() while true do end`,
    "failed.lua": `${WEB} cgilua.put "a" cgilua.pcall(error) web.flush() web.finish()`,
  }, { timeout: 2 });
  const { status, body, ending } = site.get("/a.lua");
  assert.deepEqual([status, body, ending, site.read("after")], [202, "a", "whole", "false"]);
  assert.equal(site.get("/slow.lua").ending, "streamed");
  assert.equal(site.get("/failed.lua").status, 500);
});

Deno.test("before the headers are known, flush sends nothing and finish says why it cannot", () => {
  using site = localSite({
    "a.ws": `${WEB} return function(env)
      web[env.QUERY_STRING]() return 201, {}, ("x"):gmatch "." end`,
    "a.cgi": `#!/usr/bin/lua\n${WEB} web[os.getenv "QUERY_STRING"]() print "Status: 201\\n"`,
  });
  for (const path of ["/a.ws", "/a.cgi"]) {
    assert.equal(site.get(`${path}?flush`).status, 201);
    assert.match(site.get(`${path}?finish`).log, /cannot finish a reply before its headers/);
  }
});

Deno.test("a session's cookie leaves with a flush, and its data is saved by finish", () => {
  using site = localSite({
    "flush.lua": `${WEB} cgilua.enablesession() web.flush() cgilua.session.data.n = 1`,
    "finish.lua": `${WEB} cgilua.enablesession() cgilua.session.data.n = 2 web.finish()
      while true do end`,
    "show.lua": `cgilua.enablesession() cgilua.put(cgilua.session.data.n)`,
  }, { timeout: 2 });
  const stored = (path) =>
    site.get("/show.lua", { HTTP_COOKIE: site.get(path).header("set-cookie").split(";")[0] }).body;
  assert.deepEqual([stored("/flush.lua"), stored("/finish.lua")], ["1", "2"]);
});

Deno.test("timeout shortens the limit, and cannot pass the ceiling", () => {
  const asking = (seconds, then) => `${WEB} web.timeout(${seconds}) ${then}`;
  using site = localSite({
    "sleep.lua": asking(0.05, `pcall(require("socket").sleep, 100)`),
    "busy.lua": asking(0.05, `local t = os.clock() while os.clock() < t + 0.1 do end`),
    "most.lua": asking(0, "while true do end"),
    "granted.lua": `${WEB} print(web.timeout(1), web.timeout(1e9) <= 3)`,
    "bad.lua": asking(-1, ""),
  }, { timeout: 2, maxTimeout: 3 });
  const slept = site.get("/sleep.lua");
  assert.equal(slept.status, 504);
  assert.match(slept.log, /sleep\.lua:2: timed out after [\d.]+ s\n/);
  assert.equal(site.get("/busy.lua").status, 504);
  assert.match(site.get("/most.lua").log, /after 3 s, which is all that --max-timeout allows/);
  assert.equal(site.get("/granted.lua").body, "1\ttrue\n");
  assert.match(site.get("/bad.lua").log, /expected a number of seconds/);
});

Deno.test("a socket may wait for as long as the request has been given", () => {
  using silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  using site = localSite({
    "a.lua": `${WEB} web.timeout(60)
      local socket = require "socket"
      local server, start = assert(socket.connect("127.0.0.1", ${silent.addr.port})), socket.gettime()
      server:settimeout(2.5)
      print(select(2, server:receive()), socket.gettime() - start > 2.4)`,
  }, { timeout: 2 });
  assert.equal(site.get("/a.lua").body, "timeout\ttrue\n");
});

const SET = `cgilua.header("X-Late", "1")`;
const INCLUDED = {
  "top.inc": `<% cgilua.htmlheader() %>`,
  "late.inc": `<% ${SET} %>`,
  "flush.inc": `<% io.flush() %>`,
  "lib.lua": `return { set = function() ${SET} end }`,
};

Deno.test("io.flush() sends a page in which no header can follow", () => {
  for (
    const page of [
      `a<% io.flush() %>b`,
      `<% ${SET} %>a<% io.stdout:flush() require "socket" %>b`,
      `<% cgilua.lp.include "top.inc" if cgilua.QUERY.x then cgilua.redirect "/" return end
        for _, text in ipairs { "a", "b" } do write(text) io.flush() end %>`,
      `<% cgilua.enablesession() %>a<% io.flush() cgilua.session.data.n = 1 io.open "x" %>b`,
    ]
  ) {
    using site = localSite({ "a.lp": page, ...INCLUDED });
    const { chunks, log } = site.get("/a.lp");
    assert.deepEqual([page, chunks, log], [page, ["a", "b"], ""]);
  }
  using script = localSite({ "a.lua": `cgilua.put "a" io.flush() cgilua.put "b"` });
  assert.deepEqual(script.get("/a.lua").chunks, ["a", "b"]);
  using ignoring = localSite({ "a.lp": "a<% io.flush() %>b" }, {
    switches: { ignore_io_flush: true },
  });
  assert.equal(ignoring.get("/a.lp").ending, "whole");
});

Deno.test("io.flush() leaves alone a page that sets a header after it", () => {
  for (
    const code of [
      `io.flush() ${SET}`,
      `io.stdout:setvbuf "no" io.write "" ${SET}`,
      `for i = 1, 2 do if i == 2 then ${SET} end io.flush() end`,
      `local function set() ${SET} end io.flush() set()`,
      `local set = cgilua.header io.flush() set("X-Late", "1")`,
      `io.flush() cgilua.lp.include "late.inc"`,
      `cgilua.lp.include "flush.inc" ${SET}`,
      `local lib = require "lib" io.flush() lib.set()`,
      `io.flush() require("lib").set()`,
      `io.flush() require("cgilua.cookies").set("a", "1")`,
      `local c = require "cgilua.cookies" io.flush() c.set("a", "1")`,
    ]
  ) {
    using site = localSite({ "a.lp": `a<% ${code} %>b`, ...INCLUDED });
    const { status, headers, body } = site.get("/a.lp");
    assert.deepEqual([code, status, headers.length, body], [code, 200, 2, "ab"]);
  }
});

Deno.test("an application that flushes as it loads still gives its own reply", () => {
  using site = localSite({
    "a.lua": `print "loading" io.flush() return function() return 201, {}, ("x"):gmatch "." end`,
  });
  const { status, body } = site.get("/a.lua");
  assert.deepEqual([status, body], [201, "x"]);
});
