/** `(req, res)` handlers, their URLs, and templates. */
import assert from "node:assert/strict";
import { handlerSite } from "./support.ts";

/** The response of a site whose one handler has `body`. */
function answerOf(body, variables = {}, content = "") {
  using site = handlerSite(`on("/*", function(req, res) ${body} end)`);
  return site.handle("http", { REQUEST_URI: "/", ...variables }, content);
}

Deno.test("req describes the request", () => {
  const { body } = answerOf(
    `local url, params = req.parsed_url, xavante.httpd.getparams(req)
    res.content = table.concat({ req.cmdline, req.built_url, url.host, url.path, req.relpath,
      req.match, req.headers["x-my-name"], req.headers["content-type"], params.a[2], params.b,
      req.rawskt:getpeername() }, "|")`,
    {
      REQUEST_URI: "/a%20b/%3Cc?a=1&a=x+y&b",
      HTTP_HOST: "example.test:8443",
      HTTPS: "on",
      HTTP_X_MY_NAME: "me",
      CONTENT_TYPE: "a/b",
      REMOTE_ADDR: "192.0.2.1",
      REMOTE_PORT: "7",
    },
  );
  assert.deepEqual(body.split("|"), [
    "GET /a%20b/%3Cc?a=1&a=x+y&b HTTP/1.1",
    "https://example.test:8443/a%20b/%3Cc?a=1&a=x+y&b",
    ...["example.test", "/a%20b/%3Cc", "a b/<c", "/*", "me", "a/b", "x y", "", "192.0.2.1", "7"],
  ]);
});

Deno.test("req.socket reads the body as LuaSocket would", () => {
  const reading = (...patterns) =>
    patterns.map((pattern) =>
      `do local a, b, c = req.socket:receive(${pattern}) res:send(tostring(a), ",", b, ",", c, ";") end`
    ).join(" ");
  const long = "x".repeat(3000);
  assert.equal(
    answerOf(reading("", "2", '"*l"', "9", '"*a"', ""), {}, `${long}\r\nabc\nd\xff`).body,
    `${long},,;ab,,;c,,;nil,closed,d\xff;,,;nil,closed,;`,
  );
  assert.match(answerOf(reading("-1")).log, /bad argument #1 to 'receive' \(invalid receive/);
});

Deno.test("res becomes the response", () => {
  for (
    const [code, status, type, body] of [
      [`res.content = { "a", 1, "b" }`, 200, "text/html", "a1b"],
      [
        `res:send("a") res:send_data(nil) res:send_data(2) res.content = "c"`,
        200,
        "text/html",
        "a2c",
      ],
      [`res.headers["content-type"] = "a/b" res.content = "x"`, 200, "a/b", "x"],
      [``, 204, undefined, ""],
      [`res:send_headers()`, 200, undefined, ""],
      [`res.statusline = "HTTP/1.1 410 Gone"`, 410, undefined, ""],
      [`res:send("x") res:add_header("Status", "418 Tea")`, 418, "text/html", "x"],
      [`res.headers.Location = "/x"`, 302, undefined, ""],
    ]
  ) {
    const response = answerOf(code);
    assert.deepEqual(
      [response.status, response.header("content-type"), response.body],
      [status, type, body],
    );
  }
  const repeated = answerOf(`for i = 1, 3 do res:add_header("X", i) end`);
  assert.deepEqual(repeated.all("x"), ["1", "2", "3"]);
  for (const status of [403, 404, 405]) {
    assert.equal(answerOf(`return xavante.httpd.err_${status}(req, res)`).status, status);
  }
});

Deno.test("a chunked or a long response goes out before the handler ends", () => {
  const chunked = answerOf(`res.chunked = true res.headers.X = "1" res:send("a") res:send("b")`);
  assert.deepEqual([chunked.chunks, chunked.header("x")], [["a", "b"], "1"]);
  const long = answerOf(`res.headers.X = "1" for i = 1, 20 do res:send(("x"):rep(1e6)) end`);
  assert.deepEqual([long.ending, long.body.length, long.header("x")], ["streamed", 2e7, "1"]);
});

Deno.test("a handler's mistake is a 500 whose cause is logged", () => {
  for (
    const [code, cause] of [
      [`res:send("secret") error("secret")`, /moongate\.lua:1: secret/],
      [`xavante.httpd.redirect(res, "/a\\r\\nX: 1")`, /lua:1: .*'Location' holds CR, LF/],
      [`res.headers.X = "a\\nb"`, /'X' holds CR, LF/],
      [`res.statusline = "fine"`, /invalid status "fine"/],
      [`res.content = { {} }`, /res\.content must be a string, got table/],
      [`res.send("x")`, /bad argument #1 to 'send' \(table expected/],
      [`return "reparse"`, /reparse/],
      [`on("/late", print)`, /only by xavante\.setup/],
      [`yield()`, /only a coroWeb handler can wait/],
    ]
  ) {
    const { status, body, log } = answerOf(code);
    assert.deepEqual([status, body.includes("secret")], [500, false]);
    assert.match(log, cause);
  }
});

Deno.test("the most exact handler of the host answers, and else the site's files", () => {
  using site = handlerSite(
    `local function show(name) return function(req, res) res.content = name .. " " .. req.relpath end end
    for _, path in ipairs { "/a/b", "/a/*", "/a/*.op", "/a/b/*", "/é" } do on(path, show(path)) end
    xavante.httpd.addHandler("Other.test", "/a/b", show("other"))
    xavante.codeWeb.addModule("other.test", "/", { __main = show("main"), leaf = show("leaf"), 1, n = 1 })`,
    { files: { "a/page.lp": "shadowed", "page.lp": "page" } },
  );
  for (
    const [uri, expected, host = "example.test"] of [
      ["/a/b", "/a/b b"],
      ["/x/../a//b", "/a/b b"],
      ["/a/", "/a/* "],
      ["/a/page.lp", "/a/* page.lp"],
      ["/a/c/d.op", "/a/*.op c/d.op"],
      ["/a/b/d.op", "/a/b/* d.op"],
      ["/%C3%A9", "/\xc3\xa9 \xc3\xa9"],
      ["/page.lp", "page"],
      ["/a/b", "other b", "OTHER.test:80"],
      ["/a/c", "/a/* c", "other.test"],
      ["/", "main ", "other.test"],
      ["/leaf", "leaf leaf", "other.test"],
      ["/leaf/x", 404, "other.test"],
      ["/n", 404, "other.test"],
      ["/leaf", 404],
      ["/ab", 404],
    ]
  ) {
    const { status, body } = site.get(uri, { HTTP_HOST: host });
    assert.equal(status === 200 ? body : status, expected, uri);
  }
});

Deno.test("a template has its loader's globals, or those given, and its own line numbers", () => {
  using site = handlerSite(
    `on("/own", require("pages").page)
    on("/given", xavante.codeWeb.load_cw("who.cw", { who = "given" }))
    on("/broken", xavante.codeWeb.load_cw("broken.cw"))`,
    {
      files: {
        "pages.lua":
          `module(..., package.seeall) who = "own" page = xavante.codeWeb.load_cw "who.cw"`,
        "who.cw": "<%= who %><?lua -- the end ?>",
        "broken.cw": "one\ntwo\n<?= nothing.here ?>",
      },
    },
  );
  assert.deepEqual([site.get("/own").body, site.get("/given").body], ["own", "given"]);
  assert.match(site.get("/broken").log, /broken\.cw:3: attempt to index global 'nothing'/);
});

Deno.test("WSAPI applications and Orbit pages are handlers too", () => {
  using site = handlerSite(
    `local function app(env)
      local text = env.SCRIPT_NAME .. "|" .. env.PATH_INFO .. "|" .. env.QUERY_STRING .. "|" .. env.input:read()
      return 201, { ["Content-Type"] = "text/plain", ["Set-Cookie"] = { "a=1", "b=2" } },
        coroutine.wrap(function() coroutine.yield(text) end)
    end
    local root = require("lfs").currentdir()
    on("/app/*", require("wsapi.xavante").makeHandler(app, "/app", root, root))
    on("/*.op", require("orbit.ophandler").makeHandler(root))`,
    { files: { "sum.op": `$lua{[[ sum = 1 + 2 ]]}$sum` } },
  );
  const response = site.post("/app/a%20b?c", "d");
  assert.deepEqual(
    [response.status, response.body, response.all("content-type"), response.all("set-cookie")],
    [201, "/app|/a b|c|d", ["text/plain"], ["a=1", "b=2"]],
  );
  assert.equal(site.get("/sum.op").body, "3");
});

Deno.test("changed code is loaded under --dev alone, and a mistake in it can be mended", () => {
  const page = (text) => `return function(req, res) res.content = "${text}" end`;
  const start = (flags) =>
    handlerSite(`on("/", require "page")`, { files: { "page.lua": page("old") }, flags });
  using live = start([]);
  using dev = start(["--dev"]);
  for (const [site, expected] of [[live, "old"], [dev, "newer"]]) {
    assert.equal(site.get("/").body, "old");
    site.write("page.lua", page("newer"));
    assert.equal(site.get("/").body, expected);
  }
  dev.write("page.lua", "return = 1");
  assert.match(dev.get("/").body, /<mark data-line="1">return = 1/);
  dev.write("page.lua", page("mended"));
  assert.equal(dev.get("/").body, "mended");
});

Deno.test("Xavante's own handlers send files, redirect, and run CGILua", () => {
  using site = handlerSite(
    `local redirecting = require "xavante.redirecthandler"
    on("/files/*", require "xavante.filehandler" { baseDir = ".web" })
    on("/scripts/*", require("xavante.cgiluahandler").makeHandler ".web")
    on("/old/*", redirecting { "/files/%1" })
    on("/away/*", redirecting { "/files/%1", "redirect" })
    on("/loop", redirecting { "/loop" })`,
    {
      files: {
        ".web/a b.css": "p {}",
        ".web/scripts/sum.lp": "<%= cgilua.QUERY.n + 1 %>",
        ".outside.txt": "SECRET",
      },
    },
  );
  const sent = site.get("/files/a%20b.css");
  assert.deepEqual([sent.body, sent.all("content-type")[0].split(";")[0]], ["p {}", "text/css"]);
  assert.equal(site.get("/files/none.css").status, 404);
  assert.doesNotMatch(site.get("/files/..%2f.outside.txt").body, /SECRET/);
  assert.equal(site.get("/old/a%20b.css").body, "p {}");
  assert.match(site.get("/away/a%20b.css").all("location")[0], /\/files\/a%20b\.css$/);
  assert.match(site.get("/loop").log, /reparse/);
  const page = site.get("/scripts/sum.lp?n=2");
  assert.equal(page.body, "3", page.log);
});
