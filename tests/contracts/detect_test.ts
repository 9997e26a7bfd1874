import assert from "node:assert/strict";
import { localSite, multipart } from "../support/gateway.ts";

/** An application that counts its requests, and so shows whether its state is kept. */
const RUN = `function(env)
  count = (count or 0) + 1
  local text = count .. (env.input:read() or "")
  return 200, { ["Content-Type"] = "text/plain" }, coroutine.wrap(function() coroutine.yield(text) end)
end`;
const NOTE_RUN = `local f = io.open("runs", "a") f:write("x") f:close()\n`;

const bodies = (site, uri) => [site.get(uri).body, site.get(uri).body];

Deno.test("a .lua file is an application if it returns, declares or launches one", () => {
  const apps = {
    "returns.lua": `return ${RUN}`,
    "table.lua": `return { run = ${RUN} }`,
    "declares.lua": `module(..., package.seeall) run = ${RUN}`,
    "noisy.lua": `print("loading") cgilua.header("X-Early", "1") return ${RUN}`,
    "fast.lua": `require("wsapi.fastcgi").run(${RUN}) error("never reached")`,
  };
  for (const [name, source] of Object.entries(apps)) {
    using site = localSite({ [name]: NOTE_RUN + source });
    const first = site.get(`/${name}`);
    assert.deepEqual([first.body, first.headers], ["1", [["Content-Type", "text/plain"]]], name);
    assert.equal(site.get(`/${name}`).body, "2", name);
    assert.equal(site.read("runs"), "x", name);
  }
});

Deno.test("a script that launches itself as CGI runs afresh each time", () => {
  const source = `require("wsapi.cgi").run(${RUN})`;
  using site = localSite({ "a.lua": source, "b.cgi": `#!/usr/bin/env lua\n${source}` });
  assert.deepEqual(bodies(site, "/a.lua"), ["1", "1"]);
  assert.deepEqual(bodies(site, "/b.cgi"), ["1", "1"]);
});

Deno.test("any other .lua file is CGILua's, and runs once for each request", () => {
  using site = localSite({ "a.lua": `${NOTE_RUN}n = (n or 0) + 1 cgilua.put(n) return { 1 }` });
  assert.deepEqual(bodies(site, "/a.lua"), ["1", "1"]);
  assert.equal(site.read("runs"), "xx");
});

Deno.test("detection leaves an application its body, even one that CGILua would refuse", () => {
  using site = localSite({
    "cgilua/config.lua": "cgilua.setmaxinput(5)",
    "a.lua": `return ${RUN}`,
    "b.lua": `return ${RUN}`,
    "c.lua": `return ${RUN}`,
  });
  assert.equal(site.post("/a.lua", "a=1").body, "1a=1");
  assert.equal(site.post("/b.lua", "--x", "multipart/form-data").body, "1--x");
  assert.equal(site.post("/c.lua", "a=123456").body, "1a=123456");
});

Deno.test("a CGILua script found by detection still refuses a bad form", () => {
  using site = localSite({
    "plain.lua": `${NOTE_RUN}cgilua.put("ran")`,
    "silent.lua": `print("ran")`,
    "reads.lua": `print(cgi.name)`,
  });
  for (const name of ["plain", "silent", "reads"]) {
    const { status, body } = site.post(`/${name}.lua`, "--x", "multipart/form-data");
    assert.equal(status, 400, name);
    assert.match(body, /Malformed multipart form/);
  }
  assert.throws(() => site.read("runs"), Deno.errors.NotFound);
});

Deno.test("a #! line names the contract", () => {
  using site = localSite({
    "a.cgi": `#!/usr/bin/env cgilua.cgi\ncgilua.put("cgilua") return ${RUN}`,
    "b.fcgi": `#!/usr/bin/wsapi.fcgi\r\nassert(not cgilua) return ${RUN}`,
    "c.lua": `\ufeff#!/usr/bin/env lua5.1\nprint("Content-Type: text/plain\\n") print(cgilua)`,
    "d.cgi": `#!/usr/bin/env -S moongate cgi\nreturn ${RUN}`,
  });
  assert.equal(site.get("/a.cgi").body, "cgilua");
  assert.deepEqual(bodies(site, "/b.fcgi"), ["1", "2"]);
  assert.equal(site.get("/c.lua").body, "nil\n");
  assert.deepEqual(bodies(site, "/d.cgi"), ["1", "2"]);
});

Deno.test("the settings can fix the contract by path", () => {
  const raw = `print("Status: 201\\n") print("raw")`;
  using site = localSite({
    "old/a.lua": raw,
    "old/b.lp": "page",
    "old/c.txt": raw,
    "d.html": "<%= 1 + 1 %>",
  }, (root) => ({
    kinds: [{ path: `${root}/d.html`, kind: "lp" }, { path: `${root}/old`, kind: "cgi" }],
  }));
  assert.equal(site.get("/old/a.lua").status, 201);
  assert.equal(site.get("/old/b.lp").body, "page");
  assert.equal(site.get("/old/c.txt").body, raw);
  assert.equal(site.get("/d.html/x").body, "2");
});

Deno.test("LuaCheia's put_header makes a script raw CGI", () => {
  using site = localSite({
    "a.lua": `cheia.load "cgi"
      local data = cgi.process()
      cgi.put_header { content = "text/plain" }
      print(data.name)`,
  });
  const { headers, body } = site.post("/a.lua", "name=moon");
  assert.deepEqual([headers.map(([, value]) => value), body], [["text/plain"], "moon\n"]);
});

Deno.test("raw CGI has the request as its input, environment and output", () => {
  using site = localSite({
    "a.cgi": `#!/usr/bin/lua
      io.write("Status: 202 Later\\r\\nSet-", "Cookie: a=1\\nSet-Cookie:b=2\\r")
      io.write("\\n\\r\\n", os.getenv("PATH_INFO"), " ", io.read("*l"), " ", io.read("*a"))
      io.stderr:write("one ", "line\\n", "rest")`,
  });
  const { status, reason, all, body, log, ending } = site.post("/a.cgi/x", "first\n\xff");
  assert.deepEqual([status, reason, all("set-cookie")], [202, "Later", ["a=1", "b=2"]]);
  assert.deepEqual([body, ending], ["/x first \xff", "whole"]);
  assert.match(log, /: one line\n.*: rest\n$/);
});

Deno.test("raw CGI's headers decide the status", () => {
  for (
    const [output, status, log] of [
      ["Location: /x\\n\\n", 302],
      ["Status: 301\\nLocation: /x\\n\\n", 301],
      ["Status: 404\\nStatus: 410\\n\\n", 410],
      ["HTTP/1.0 418 Short\\n\\n", 418],
      ["Status: 403x\\n\\n", 500, /invalid status "403x"/],
      ["<html>\\n\\n", 500, /must write its headers first, but this one wrote "<html>"/],
      ["Content-Type: text/html\\n", 500, /ended before its headers/],
      ["", 500, /ended before its headers/],
      ["A: b\\rc\\n\\n", 500, /holds CR/],
      ['A: " .. ("x"):rep(70000) .. "', 500, /longer than 65536 bytes/],
    ]
  ) {
    using site = localSite({ "a.cgi": `#!/usr/bin/lua\nio.write("${output}")` });
    const response = site.get("/a.cgi");
    assert.equal(response.status, status, output);
    assert.match(response.log, log ?? /^$/);
  }
});

Deno.test("raw CGI streams at io.flush, and a later error cuts it short", () => {
  const start = `#!/usr/bin/lua\nprint("Content-Type: text/plain\\n") io.write("a") io.flush()`;
  using site = localSite({ "a.cgi": `${start} io.write("b")`, "b.cgi": `${start} error("late")` });
  const whole = site.get("/a.cgi");
  assert.deepEqual([whole.chunks, whole.ending], [["a", "b"], "streamed"]);
  const cut = site.get("/b.cgi");
  assert.deepEqual([cut.body, cut.ending], ["a", "aborted"]);
});

Deno.test("require looks in the script's folder, then the root, then the Lua path", () => {
  using site = localSite({
    "d/a.lp": `<%= require "x", require "y", require "z" %>`,
    "d/x.lua": `return "folder "`,
    "x.lua": `return "wrong"`,
    "y/init.lua": `return "root "`,
    "../lib/y.lua": `return "wrong"`,
    "../lib/z.lua": `return "path"`,
  }, (root) => ({ luaPath: `${root}/../lib/?.lua` }));
  assert.equal(site.get("/d/a.lp").body, "folder root path");
});

Deno.test("scripts and pages run alike with a BOM, CRLF or Latin-1, and UTF-16 is named", () => {
  const bytes = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
  for (
    const [name, source] of [["a.lp", `<%\nx = 1\n%>\xe9`], [
      "a.cgi",
      `#!/usr/bin/lua\nio.write("Status: 200\\n\\n\xe9")`,
    ], ["a.lua", `x = 1\ncgilua.put("\xe9")`]]
  ) {
    for (const variant of [source, `\xef\xbb\xbf${source}`, source.replaceAll("\n", "\r\n")]) {
      using site = localSite({ [name]: bytes(variant) });
      assert.equal(site.get(`/${name}`).body, "\xe9");
    }
    using site = localSite({ [name]: bytes(`\xff\xfe${source.replace(/./gs, "$&\0")}`) });
    const { status, log } = site.get(`/${name}`);
    assert.equal(status, 500);
    assert.match(log, /encoded as UTF-16/);
  }
});

Deno.test("an upload reaches an application found by detection intact", () => {
  using site = localSite({
    "a.lua": `return function(env)
      local file = require("wsapi.request").new(env).POST.f
      return 200, {}, coroutine.wrap(function() coroutine.yield(file.contents) end)
    end`,
  });
  assert.equal(site.post("/a.lua", ...multipart([["f", "\0\xff", "x.bin"]])).body, "\0\xff");
});
