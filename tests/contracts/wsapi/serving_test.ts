/** WSAPI applications and Orbit pages behind the gateway. */
import assert from "node:assert/strict";
import { localSite, multipart } from "../../support/gateway.ts";

const answering = (expression) =>
  `function(env)
    local text = ${expression}
    return 200, { ["Content-Type"] = "text/plain" }, text:gmatch(".+")
  end`;

Deno.test("the environment has the request's variables, its input and the error log", () => {
  using site = localSite({
    "sub/app.ws": `local folder = wsapi.app_path == lfs.currentdir() and wsapi.app_path
      return ${
      answering(`env.error:write("noted\\n") and table.concat({
        env.PATH_INFO, env.SCRIPT_NAME, env.MISSING, env.APP_PATH, folder, env.PATH_TRANSLATED,
        env.headers.REQUEST_METHOD, env.input:read(2), env.input:read(), tostring(env.input:read(1)),
      }, "|")`)
    }`,
  });
  const { body, log } = site.post("/sub/app.ws", "hello");
  const folder = `${site.root}/sub`;
  assert.equal(body, `/|/sub/app.ws||${folder}|${folder}|${folder}/app.ws|POST|he|llo|nil`);
  assert.match(log, /noted/);
});

Deno.test("a status is a number or text, and a list makes several headers", () => {
  using site = localSite({
    "app.ws": `return function(env)
      local query = env.QUERY_STRING:gsub("+", " ")
      return tonumber(query) or query, { ["Set-Cookie"] = { "p=1", "q=2" }, N = 5 }, function() end
    end`,
  });
  const response = site.get("/app.ws?429");
  assert.deepEqual([response.status, response.reason], [429, "Too Many Requests"]);
  assert.deepEqual([response.all("set-cookie"), response.header("n")], [["p=1", "q=2"], "5"]);
  assert.equal(site.get("/app.ws?404+Gone+Away").reason, "Gone Away");
  assert.equal(site.get("/app.ws?20x").status, 500);
});

Deno.test("a chunk is flushed unless nothing can come between it and the end", () => {
  const wrapped = (body) => `coroutine.wrap(function() ${body} end)`;
  const cases = [
    ["whole", [], wrapped(`coroutine.yield("a")`)],
    ["whole", [], `function() if not sent then sent = true return "a" end end`],
    ["streamed", ["a", "b"], wrapped(`coroutine.yield("a") coroutine.yield("b")`)],
    ["streamed", ["a"], wrapped(`coroutine.yield("a") os.time()`)],
    ["streamed", ["a"], wrapped(`coroutine.yield("a") for _ = 1, 2 do end`)],
    ["aborted", ["a"], wrapped(`coroutine.yield("a") error("late")`)],
  ];
  for (const [ending, chunks, iterator] of cases) {
    using site = localSite({
      "app.ws": `return function() local sent return 200, {}, ${iterator} end`,
    });
    const response = site.get("/app.ws");
    assert.deepEqual([iterator, response.ending, response.chunks], [iterator, ending, chunks]);
    assert.match(response.body, /^a/);
  }
});

Deno.test("an application is a function, a table, a module or a module's name", () => {
  const app = answering(`"served"`);
  using site = localSite({
    "function.lua": `return ${app}`,
    "table.lua": `return { run = ${app} }`,
    "declared.lua": `module(..., package.seeall) run = ${app}`,
    "named.ws": `return "declared"`,
  });
  for (const name of ["function.lua", "table.lua", "declared.lua", "named.ws"]) {
    assert.equal(site.get(`/${name}`).body, "served", name);
  }
});

Deno.test("a wrong application or answer is a 500 whose cause is in the log", () => {
  for (
    const [source, cause] of [
      ["return 5", /not a valid WSAPI application/],
      ["return function() end", /must return a status/],
      [`return function() return 200, {}, "text" end`, /must be an iterator/],
      [`return function() return 200, { X = "a\\r\\nb" } end`, /CR, LF/],
      [`return function() return 200, {}, function() return {} end end`, /chunk/],
    ]
  ) {
    using site = localSite({ "app.ws": source });
    const { status, log, body } = site.get("/app.ws");
    assert.equal(status, 500);
    assert.match(log, cause);
    assert.doesNotMatch(body, cause);
  }
});

Deno.test("a script can launch its own application", () => {
  const script = (launcher) =>
    `local count = 0
    local function bump() count = count + 1 return tostring(count) end
    require("wsapi.${launcher}").run(${answering("bump()")})
    count = 100`;
  for (const start of ["", "#!/usr/bin/env lua\n"]) {
    using site = localSite({ "c.lua": start + script("cgi"), "f.lua": start + script("fastcgi") });
    const twice = (url) => site.get(url).body + site.get(url).body;
    assert.deepEqual([twice("/c.lua"), twice("/f.lua")], ["11", "12"]);
  }
});

Deno.test("a loader runs the script named in PATH_INFO, and nothing that is no script", () => {
  const app = `n = (n or 0) return ${
    answering(`(function() n = n + 1 return n end)() .. env.PATH_INFO`)
  }`;
  for (const [settings, second] of [["", "1/"], ["{ isolated = false }", "3/"]]) {
    using site = localSite({
      "load.ws": `return require("wsapi.common").make_loader(${settings})`,
      "a.lua": app,
      "dir/b.ws": app,
      "note.txt": app,
      ".hidden.lua": app,
      "../outside.lua": app,
    });
    assert.equal(site.get("/load.ws/a.lua/x").body + site.get("/load.ws/a.lua").body, "1/x2/");
    assert.equal(site.get("/load.ws/dir/b.ws").body, second);
    site.write("a.lua", `return ${answering(`"changed"`)}`);
    assert.equal(site.get("/load.ws/a.lua").body, "changed");
    for (const path of ["/note.txt", "/note.txt/z.lua", "/.hidden.lua", "/gone.lua", "/dir"]) {
      assert.equal(site.get(`/load.ws${path}`).status, 404, path);
    }
    site.write(
      "up.ws",
      `local load = require("wsapi.common").make_loader(${settings})
      return function(env) env.PATH_INFO = "/../outside.lua" return load(env) end`,
    );
    assert.equal(site.get("/up.ws").status, 404);
  }
});

Deno.test("an isolated launcher serves Orbit pages", () => {
  using site = localSite({
    "op.ws": `return require("wsapi.common").make_isolated_launcher{ modname = "orbit.pages" }`,
    "page.op": "$web|script_name $web|input|a",
  });
  assert.equal(site.post("/op.ws/page.op", "a=1").body, "/op.ws/page.op 1");
});

Deno.test("wsapi.sapi runs CGILua scripts", () => {
  using site = localSite({
    "sapi.ws": `return function(env)
      env.PATH_TRANSLATED = wsapi.app_path .. env.PATH_INFO
      return require("wsapi.sapi").run(env)
    end`,
    "page.lp":
      `<% cgilua.header("X", "1") n = (n or 0) + 1 %><%= cgilua.POST.a, cgilua.QUERY.b, n %>`,
    "broken.lp": `<% error("broken") %>`,
  });
  for (const a of ["x", "y"]) {
    const response = site.post("/sapi.ws/page.lp?b=2", `a=${a}`);
    assert.deepEqual([response.body, response.header("x")], [`${a}21`, "1"]);
  }
  assert.match(site.get("/sapi.ws/broken.lp").log, /broken\.lp:1: broken/);
  assert.equal(site.get("/sapi.ws/gone.lp").status, 404);
});

Deno.test("wsapi.xavante answers through a Xavante response", () => {
  using site = localSite({
    "app.ws": `local inner = ${answering("env.SCRIPT_NAME .. '|' .. env.PATH_INFO .. env.EXTRA")}
      local handler = require("wsapi.xavante").makeHandler(inner, "/in", "/root", nil, { EXTRA = "!" })
      return function()
        local out = require("wsapi.response").new()
        local res = { headers = out.headers, send_data = function(_, text) out:write(text) end }
        function res:send_headers() out:write(self.statusline, " ") end
        handler({ parsed_url = { path = "/in/x" } }, res)
        return out:finish()
      end`,
  });
  const response = site.get("/app.ws");
  assert.equal(response.body, "HTTP/1.1 200 OK /in|/x!");
  assert.equal(response.header("content-type"), "text/plain");
});

const ORBIT_APP = `local app = require("orbit").new()
  app:dispatch_get(function() return "home" end, "/")
  app:dispatch_get(function() error("secret") end, "/error")
  app:dispatch_get(function() error{ 404, "no song" } end, "/song")
  app:dispatch_post(function(web) return { web.input.f.name, web.input.f.size } end, "/")
  app:dispatch_options(function() return "options" end, "/")
  app:dispatch_get(function(web) web.vars.PATH_INFO = "/../x.txt" web.path_info = "/../x.txt" return app.reparse end, "/up")
  app:dispatch_static(".+%.txt")`;

Deno.test("an Orbit application takes every method, uploads and bad forms", () => {
  using site = localSite({ "app.ws": `${ORBIT_APP} return app`, "../x.txt": "outside" });
  const ask = (method) => site.get("/app.ws", { REQUEST_METHOD: method });
  assert.deepEqual(["HEAD", "OPTIONS", "PATCH"].map((m) => ask(m).status), [200, 200, 404]);
  assert.equal(ask("GET").ending, "whole");
  const [form, type] = multipart([["f", "x".repeat(3 << 20), "big.bin"]]);
  assert.equal(site.post("/app.ws", form, type).body, `big.bin${3 << 20}`);
  assert.equal(site.post("/app.ws", "no boundary", type).status, 400);
  assert.deepEqual([site.get("/app.ws/song").status, site.get("/app.ws/up").status], [404, 404]);
});

Deno.test("an Orbit error is logged, and shown only by the application's own page", () => {
  using site = localSite({
    "plain.ws": `${ORBIT_APP} return app`,
    "own.ws": `${ORBIT_APP} function app.server_error() return "sorry" end return app`,
  });
  for (const [name, page] of [["plain", /request/i], ["own", /^sorry$/]]) {
    const { status, body, log } = site.get(`/${name}.ws/error`);
    assert.equal(status, 500);
    assert.match(body, page);
    assert.doesNotMatch(body, /secret/);
    assert.match(log, new RegExp(`${name}.ws:3: secret`));
  }
});

Deno.test("an Orbit page keeps `app`, follows its files, and names the line of an error", () => {
  using site = localSite({
    "dir/page.op":
      `$lua{[[app.n = (app.n or 0) + 1]]}$n $include{"part.op", {v = 1}}$include{"/top.op"}`,
    "dir/part.op": "old$v",
    "top.op": "\ufeff!",
    "bad.op": "#!/usr/bin/env op.cgi\n\n$web|gone|deeper",
  });
  assert.equal(
    site.get("/dir/page.op").body + site.post("/dir/page.op", "a=1").body,
    "1 old1!2 old1!",
  );
  site.write("dir/part.op", "newer");
  assert.match(site.get("/dir/page.op").body, /newer!$/);
  assert.match(site.get("/bad.op").log, /bad\.op:3: attempt to index/);
});
