import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";
import { runLua } from "../../support/lua.ts";

/** The response to one script, at `/d/a.lua` and what `rest` adds to that. */
function run(source, { rest = "", files = {}, variables = {} } = {}) {
  using site = localSite({ "d/a.lua": source, ...files });
  const response = site.get(`/d/a.lua${rest}`, variables);
  return { ...response, body: response.body.replaceAll(site.root, "ROOT") };
}

Deno.test("put flattens, skips false and stops at nil; print adds tabs and a newline", () => {
  const { body, header } = run(`cgilua.put("a", 1.5, { "b", { "c" } }, false, true, nil, "never")
    cgilua.print(1, nil) print("p") write("w") io.write("i") SAPI.Response.write("s")`);
  assert.equal(body, "a1.5bctrue1\tnil\np\nwis");
  assert.equal(header("content-type"), "text/html");
});

Deno.test("headers can follow output, and repeats accumulate", () => {
  const { status, all } = run(`cgilua.put("x") io.flush()
    cgilua.header("Set-Cookie", "a=1") SAPI.Response.header("Set-Cookie", "b=2")
    cgilua.htmlheader() cgilua.header("content-type", "a/b") cgilua.contentheader("text", "csv")
    cgilua.header("Content-Length", 999) cgilua.header("Status", "410 Gone")`);
  assert.deepEqual(
    [status, all("set-cookie"), all("content-type"), all("content-length"), all("status")],
    [410, ["a=1", "b=2"], ["text/csv"], [], []],
  );
});

Deno.test("the status can be set as in CGILua 6", () => {
  assert.equal(run("cgilua.setstatus(429)").reason, "Too Many Requests");
  assert.equal(run("cgilua.Response.status = 404").status, 404);
});

Deno.test("redirect makes an absolute URL and lets the script go on", () => {
  const location = (call, variables) => {
    const { status, body, header } = run(`cgilua.redirect${call} cgilua.put("on")`, { variables });
    assert.deepEqual([status, body], [302, "on"]);
    return header("location");
  };
  assert.equal(location(`("b.lp", { q = "a b" })`), "http://example.test:80/b.lp?q=a+b");
  assert.equal(location(`("https://a.test/?x=1", { y = 2 })`), "https://a.test/?x=1&y=2");
  assert.equal(location(`("/b")`, { SERVER_PORT: "443" }), "https://example.test:443/b");
  assert.equal(
    location(`("/b")`, { SERVER_NAME: "_", HTTP_HOST: "a.test:81" }),
    "http://a.test:81/b",
  );
});

Deno.test("the variables describe the script and its URL", () => {
  const { body } = run(
    `local c = cgilua
    print(c.script_path, c.script_pdir, c.script_file, c.script_vpath, c.script_vdir, c.urlpath)
    print(c.mkurlpath("z", { a = { 1, 2 } }), c.mkurlpath("/z"), c.mkabsoluteurl("z", "ftp"))
    print(c.servervariable "NONE", SAPI.Request.servervariable "PATH_INFO", SAPI.Info.ispersistent)
    print(CGILUA_CONF, CGILUA_APPS, CGILUA_ISDIRECT, c.tmp_path == CGILUA_TMP, lfs.currentdir())
    print(require "cgilua" == c, require "cgilua.lp" == c.lp, require "cgilua.urlcode" == c.urlcode)
    print(c.authentication, require("cgilua.mime").png, #c.pack(1, 2), c.splitfirst "/a/b/c")`,
    { rest: "/x/y" },
  );
  assert.deepEqual(body.trimEnd().split("\n"), [
    "ROOT/d/a.lua\tROOT/d/\ta.lua\t/x/y\t/x/\t/d/a.lua",
    "/x/z?a=1&a=2\t/z\tftp://example.test/z",
    "\t/x/y\tfalse",
    "ROOT/cgilua\tROOT/cgilua\ttrue\ttrue\tROOT/d",
    "true\ttrue\ttrue",
    "nil\timage/png\t2\ta\t/b/c",
  ]);
});

Deno.test("config.lua, open functions, the script and close functions run in order", () => {
  const { body } = run(
    `cgilua.put("script ") cgilua.addclosefunction(function() write("c2 ") end)`,
    {
      rest: "?q=1",
      files: {
        "cgilua/config.lua": `write("config:", tostring(cgilua.QUERY), " ")
        cgilua.addopenfunction(function() cgilua.doif("env.lua") end)
        cgilua.addopenfunction(function() write("open:", cgilua.QUERY.q, " ") end)
        cgilua.addclosefunction(function() write("c1") end)`,
        "d/env.lua": `write("env ")`,
      },
    },
  );
  assert.equal(body, "config:nil open:1 env script c2 c1");
});

Deno.test("a script does not run after config.lua or an open function has failed", () => {
  for (const config of ["error('x')", "x = = 1", "cgilua.addopenfunction(error)"]) {
    const { status, log } = run(`cgilua.errorlog("ran")`, {
      files: { "cgilua/config.lua": config },
    });
    assert.equal(status, 500);
    assert.doesNotMatch(log, /: ran/);
  }
});

Deno.test("config.lua can choose the script and its handler", () => {
  const { body, header } = run("never", {
    files: {
      "cgilua/config.lua": `cgilua.script_path = CGILUA_APPS .. "/front.XML"
        cgilua.addscripthandler(".xml", cgilua.buildprocesshandler("text", "xml"))`,
      "cgilua/front.XML": `<?xml version="1.0"?><%= cgilua.script_file %>`,
    },
  });
  assert.deepEqual([header("content-type"), body], ["text/xml", `<?xml version="1.0"?>front.XML`]);
});

Deno.test("handle picks a handler by extension", () => {
  const files = { "d/b.lp": "<%= 1 %>", "d/b.css": "<%= 1 %>", "d/b.zzz": "raw" };
  const answer = (code) => {
    const { header, body } = run(code, { files });
    return [header("content-type"), body];
  };
  assert.deepEqual(answer(`cgilua.handle "b.lp"`), ["text/html", "1"]);
  assert.deepEqual(answer(`cgilua.handle "b.css"`), ["text/css", "<%= 1 %>"]);
  assert.deepEqual(answer(`cgilua.handle "b.zzz"`), ["application/octet-stream", "raw"]);
  assert.deepEqual(answer(`cgilua.buildplainhandler("a", "b") "b.lp"`), ["a/b", "<%= 1 %>"]);
  const which =
    `print(cgilua.getscripthandler "x.LUA" == cgilua.doscript, cgilua.getscripthandler "x")`;
  assert.equal(answer(which)[1], "true\tnil\n");
});

Deno.test("doscript and doif give a file's results", () => {
  const { body } = run(
    `print(cgilua.doscript "two.lua") print(cgilua.doif "none.lua") print(cgilua.doif "empty.lua")
    print(pcall(cgilua.doscript, "none.lua"))`,
    { files: { "d/two.lua": "return 1, 2", "d/empty.lua": "" } },
  );
  assert.deepEqual(body.trimEnd().split("\n"), [
    "1\t2",
    "nil\tnone.lua: No such file or directory",
    "true",
    "false\tCannot execute `none.lua'. Exiting.",
    "cannot open none.lua: No such file or directory",
  ]);
});

Deno.test("an error inside doscript fails the request, though its caller goes on", () => {
  const { status, log } = run(`cgilua.doscript "bad.lua" cgilua.errorlog("went on")`, {
    files: { "d/bad.lua": `error("inner")` },
  });
  assert.equal(status, 500);
  assert.match(log, /bad\.lua:1: inner[^]*: went on/);
});

Deno.test("a script's own error handler and output make the page of a 500", () => {
  const output = `cgilua.seterroroutput(function(message) write("[", message, "]") end)
    cgilua.addclosefunction(function() write(" closed") end) write("start ")`;
  const handler = `cgilua.seterrorhandler(function(message) return message:upper() end)`;
  const both = run(`${output} ${handler} error("x", 0)`);
  assert.deepEqual([both.status, both.body], [500, "start [X] closed"]);
  assert.match(run(`${output} error("x", 0)`).body, /^start \[x\nstack traceback:.*\] closed$/s);
  assert.match(run(`${handler} error("quiet", 0)`).log, /: QUIET\n/);
  assert.equal(run(`cgilua.seterroroutput(error) error("x")`).status, 500);
});

Deno.test("replacing SAPI.Response.write captures output", () => {
  const { body } = run(`local real = SAPI.Response.write
    SAPI.Response.write = function(text) real(text:upper()) end
    cgilua.put("a") cgilua.lp.compile("b")()`);
  assert.equal(body, "AB");
});

Deno.test("a temporary file is private, and is removed when the request ends", () => {
  using site = localSite({
    "tmp/.keep": "",
    "a.lua": `local file = cgilua.tmpfile("tmp", function() return "named" end)
      file:write("x") file:seek("set")
      print(file:read("*a"), lfs.attributes("tmp/named", "permissions"), cgilua.tmpfile("none") == nil)
      cgilua.tmp_path = "tmp"
      cgilua.tmpfile():close()
      lfs.chdir("/")`,
  });
  assert.equal(site.get("/a.lua").body, "x\trw-------\ttrue\n");
  assert.deepEqual([...Deno.readDirSync(`${site.root}/tmp`)].map(({ name }) => name), [".keep"]);
});

Deno.test("without a request, pages and URL coding work, and headers say why they cannot", () => {
  assert.equal(runLua(`require("cgilua.lp").compile("a<%= 1 %>")()`), "a1");
  assert.equal(runLua(`require("cgilua").put(cgilua.urlcode.escape("a b"))`), "a+b");
  assert.throws(() => runLua(`require("cgilua").htmlheader()`), /needs a web request/);
});

Deno.test("config.lua can send every request to a front script", () => {
  const { body } = run("never", {
    files: {
      "cgilua/config.lua": `cgilua.script_path = CGILUA_APPS .. "/a.lua"`,
      "cgilua/a.lua": "write(cgilua.script_pdir)",
    },
  });
  assert.equal(body, "ROOT/cgilua/");
});
