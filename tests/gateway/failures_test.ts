import assert from "node:assert/strict";
import { shareTimeLimit } from "../../src/gateway/mod.ts";
import { localSite } from "../support/gateway.ts";

Deno.test("an error is a plain 500 whose id leads to the log", () => {
  using site = localSite({
    "a.lp": `<% cgilua.header("X-A", "1") %>partial\n<% error("secret") %>`,
  });
  const { status, reason, body, header, log } = site.get("/a.lp");
  const id = header("x-request-id");
  assert.deepEqual([status, reason, header("x-a")], [500, "Internal Server Error", undefined]);
  assert(body.includes(id) && !/secret|partial|a\.lp/.test(body));
  assert(log.startsWith(`error [${id}] GET /a.lp: ${site.root}/a.lp: a.lp:2: secret\n`), log);
  assert.match(log, /stack traceback:[^]*a\.lp:2: in main chunk/);
  assert.notEqual(site.get("/a.lp").header("x-request-id"), id);
});

Deno.test("the web server's request id is used if it is well formed", () => {
  using site = localSite({});
  const idFor = (given) => site.get("/x", { REQUEST_ID: given }).header("x-request-id");
  assert.equal(idFor("0123456789abcdef"), "0123456789abcdef");
  assert.doesNotMatch(idFor("<script>alert(1)"), /script/);
});

Deno.test("every kind of error is logged readably, and the gateway carries on", () => {
  for (
    const [source, expected] of [
      ["x = = 1", /a\.lua:1: unexpected symbol near '='/],
      ["error({})", /error object is a table value/],
      [`error(setmetatable({}, { __tostring = function() return "told" end }))`, /: told/],
      ["local function f() return 1 + f() end f()", /stack overflow/],
      [`cgilua.header("X", "a\\r\\nSet-Cookie: b")`, /a\.lua:1: .*holds CR, LF/],
      [`cgilua.header("X\\nY", "a")`, /invalid header name/],
      [`cgilua.redirect("http://a/\\nb")`, /holds CR, LF/],
      [`cgilua.setstatus("403x")`, /invalid status/],
    ]
  ) {
    using site = localSite({ "a.lua": source, "ok.lp": "ok" });
    const { status, log } = site.get("/a.lua");
    assert.equal(status, 500, source);
    assert.match(log, expected);
    assert.equal(site.get("/ok.lp").body, "ok");
  }
});

const ENDLESS = {
  "a loop": "while true do end",
  "a loop in pcall": "while true do pcall(function() while true do end end) end",
  "a coroutine": "coroutine.wrap(function() while true do end end)()",
  "a pattern": `local found = ("a"):rep(200):find(("[ab]*a"):rep(20) .. "%d")`,
  "a close function": "cgilua.addclosefunction(function() while true do end end)",
};

for (const [name, code] of Object.entries(ENDLESS)) {
  Deno.test(`the timeout ends ${name}, names its line and releases its files`, () => {
    using site = localSite({
      "a.lp": `<% io.open("note", "w"):write("kept") %>\n\n<% ${code} %>\n`,
      "ok.lp": `<%= select(2, pcall(error, "x")), tostring(coroutine.running()) %>`,
    }, { timeout: 1 });
    const { status, log } = site.get("/a.lp");
    assert.equal(status, 504);
    assert.match(log, /site\/a\.lp: a\.lp:3: timed out after 1 s/);
    assert.equal(site.read("note"), "kept");
    assert.equal(site.get("/ok.lp").body, "xnil");
  });
}

Deno.test("an application that timed out is loaded afresh", () => {
  using site = localSite({
    "a.ws": `return function(env)
      count = (count or 0) + 1
      while env.PATH_INFO == "/loop" do end
      return 200, { ["X-Count"] = count }, function() end
    end`,
  }, { timeout: 1 });
  assert.equal(site.get("/a.ws/loop").status, 504);
  assert.equal(site.get("/a.ws").header("x-count"), "1");
});

Deno.test("a finalizer that never ends is cut off too", () => {
  using site = localSite({
    "a.lua": `keep = newproxy(true) getmetatable(keep).__gc = function() while true do end end`,
  }, { timeout: 1 });
  assert.equal(site.get("/a.lua").status, 504);
});

Deno.test("requests that share a timer are each answered, also the one that times out", () => {
  using site = localSite({ "ok.lp": "ok", "loop.lua": "while true do end" }, (root) => ({
    timeout: 1,
    accessLog: `${root}/../access`,
  }));
  assert.equal(shareTimeLimit(1, 20, () => void site.get("/ok.lp")), true);
  const finished = shareTimeLimit(1, 20, () => {
    site.get("/ok.lp");
    site.get("/loop.lua");
    assert.fail("The caller is dropped with the script");
  });
  assert.equal(finished, false);
  assert.equal(site.get("/loop.lua").status, 504);
  assert.deepEqual(site.read("../access").match(/(?<=" )\d{3}/g), ["200", "200", "504", "504"]);
});

Deno.test("a huge reply is streamed, after which headers are refused", () => {
  using site = localSite({
    "a.lua": `for i = 1, 20 do cgilua.put(("x"):rep(2 ^ 20)) end
      cgilua.put(select(2, pcall(cgilua.header, "X", "1")))`,
  });
  const { chunks, ending, body } = site.get("/a.lua");
  assert.equal(ending, "streamed");
  assert(chunks.every((chunk) => chunk.length <= 9 << 20));
  assert.match(body.slice(20 << 20), /^cannot change header 'X': the headers have been sent$/);
});
