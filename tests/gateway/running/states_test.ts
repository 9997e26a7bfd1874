import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

/** An application whose answer is the value of `expression`, after `statements`. */
function app(expression, statements = "") {
  return `return function(env)
    count = (count or 0) + 1
    ${statements}
    local text = tostring(${expression})
    return 200, {}, coroutine.wrap(function() coroutine.yield(text) end)
  end`;
}

Deno.test("nothing of one request is visible to the next", () => {
  using site = localSite({
    "d/counter.lua": "return { n = 0 }",
    "d/a.lp": `<%
      local counter = require "counter"
      cgilua.put(tostring(leak), counter.n, ("x"):upper(), lfs.currentdir():sub(-2),
        tostring(cgilua.extra), tostring(SAPI.Info.extra), tostring(cgilua.urlcode.extra))
      leak, counter.n, string.upper = 1, 1, nil
      cgilua.extra, SAPI.Info.extra, cgilua.urlcode.extra = 1, 1, 1
      getmetatable("").__index = {}
      cgilua.lp.setoutfunc("error")
      cgilua.addscripthandler("lp", error)
      lfs.chdir("/")
    %>`,
  });
  const before = Deno.cwd();
  for (let i = 0; i < 2; i++) assert.equal(site.get("/d/a.lp").body, "nil0X/dnilnilnil");
  assert.equal(Deno.cwd(), before);
});

Deno.test("a changed page is noticed by the very next request", () => {
  using site = localSite({});
  for (let i = 0; i < 10; i++) {
    site.write("a.lp", `${i}`);
    assert.equal(site.get("/a.lp").body, `${i}`);
  }
  Deno.removeSync(`${site.root}/a.lp`);
  assert.equal(site.get("/a.lp").status, 404);
});

Deno.test("an application loads afresh when it or a module of its changes", () => {
  using site = localSite({
    "a.ws": `local early = require "early"\n${app(`count .. early .. require "late"`)}`,
    "early.lua": `return "a"`,
    "late.lua": `return "b"`,
  });
  const get = () => site.get("/a.ws").body;
  assert.deepEqual([get(), get()], ["1ab", "2ab"]);
  site.write("early.lua", `return "AA"`);
  assert.deepEqual([get(), get()], ["1AAb", "2AAb"]);
  site.write("late.lua", `return "BB"`);
  assert.equal(get(), "1AABB");
  site.write("a.ws", "return (");
  assert.equal(site.get("/a.ws").status, 500);
  site.write("a.ws", app("count"));
  assert.deepEqual([get(), get()], ["1", "2"]);
});

Deno.test("a data file that an application reads for each request does not restart it", () => {
  using site = localSite({ "a.ws": app(`count .. dofile "data.lua"`), "data.lua": `return "a"` });
  assert.equal(site.get("/a.ws").body, "1a");
  site.write("data.lua", `return "bb"`);
  assert.equal(site.get("/a.ws").body, "2bb");
});

Deno.test("an application outlives its errors, but not os.exit", () => {
  using site = localSite({
    "a.ws": app(
      "count",
      `if env.PATH_INFO == "/error" then error("x") end
      if env.PATH_INFO == "/exit" then os.exit(0) end`,
    ),
  });
  assert.equal(site.get("/a.ws/error").status, 500);
  assert.equal(site.get("/a.ws").body, "2");
  site.get("/a.ws/exit");
  assert.equal(site.get("/a.ws").body, "1");
});

Deno.test("a setting gives applications a new state for each request", () => {
  using site = localSite({ "a.ws": app("count") }, { switches: { wsapi_per_request: true } });
  assert.deepEqual([site.get("/a.ws").body, site.get("/a.ws").body], ["1", "1"]);
});

Deno.test("an application starts each request in the folder that it chose while loading", () => {
  using site = localSite({
    "a.ws": `local lfs = require "lfs" lfs.chdir("home")
      ${app("folder", `local folder = lfs.currentdir() lfs.chdir("/")`)}`,
    "home/x": "",
  });
  for (let i = 0; i < 2; i++) assert.equal(site.get("/a.ws").body, `${site.root}/home`);
});

Deno.test("what a script leaves unflushed is written before its reply, in any state", () => {
  using site = localSite({
    "a.lp": `<% io.open("page.txt", "w"):write("page") %>`,
    "a.ws": `local log = io.open("app.txt", "w")\n${app("count", "log:write(count) print('hi')")}`,
  });
  site.get("/a.lp");
  const { body, log } = site.get("/a.ws");
  assert.deepEqual([site.read("page.txt"), site.read("app.txt"), body], ["page", "1", "1"]);
  assert.match(log, /^script .*: hi\n$/);
});

Deno.test("a write that is lost at the end of a request fails it", () => {
  using site = localSite({ "a.lp": `saved<% io.open("/dev/full", "w"):write("x") %>` });
  const { status, log } = site.get("/a.lp");
  assert.equal(status, 500);
  assert.match(log, /No space left/);
});

Deno.test("os.exit ends its request alone, and pcall does not stop it", () => {
  using site = localSite({
    "a.lua": `cgilua.addclosefunction(function() cgilua.put(" closed") end)
      cgilua.put("before") pcall(os.exit, 1) cgilua.put("after")`,
  });
  for (let i = 0; i < 2; i++) {
    const { status, body } = site.get("/a.lua");
    assert.deepEqual([status, body], [200, "before closed"]);
  }
});

Deno.test("a Proxy header never reaches a script", () => {
  using site = localSite({
    "a.lp": `<%= tostring(os.getenv "HTTP_PROXY"), cgilua.servervariable "HTTP_PROXY" %>`,
  });
  assert.equal(site.get("/a.lp", { HTTP_PROXY: "marker" }).body, "nil");
});

Deno.test("an application found by detection keeps nothing of its first visitor's form", () => {
  using site = localSite({ "a.lua": app("cgi or cgilua.POST or cgilua.QUERY") });
  site.post("/a.lua?a=1", "password=secret");
  assert.equal(site.get("/a.lua").body, "nil");
});

Deno.test("beyond 256 applications, the one longest unused is closed", () => {
  const names = Array.from({ length: 257 }, (_, i) => `${i}.ws`);
  using site = localSite(Object.fromEntries(names.map((name) => [name, app("count")])));
  for (const name of [...names.slice(0, 256), "0.ws", "256.ws"]) site.get(`/${name}`);
  assert.deepEqual([site.get("/0.ws").body, site.get("/1.ws").body], ["3", "1"]);
});
