import assert from "node:assert/strict";
import { testWith } from "../../support/system.ts";
import { ORIGINALS, runChecks, runChecksInOriginal } from "./support.ts";

for (const name of ["wsapi_libraries", "wsapi_common", "orbit_apps", "cosmo_api", "model_sqlite"]) {
  const source = `require "${name}" io.write("passed")`;
  Deno.test(`${name}.lua passes`, () => assert.equal(runChecks(source), "passed"));
  testWith(ORIGINALS, `${name}.lua passes under the originals too`, async () => {
    assert.equal(await runChecksInOriginal(source), "passed");
  });
}

/** The rest is where the originals have defects, or differ from their manuals. */
function passes(source) {
  runChecks(
    `local check = require "check" local equal, raises = check.equal, check.raises ${source}`,
  );
}

Deno.test("wsapi.response states Max-Age in seconds, and a redirect's true length", () =>
  passes(`
    local res = require("wsapi.response").new()
    res:set_cookie("a", { value = "1", max_age = 60 })
    equal(res.headers["Set-Cookie"], "a=1; Max-Age=60")
    raises("holds ';'", res.set_cookie, res, "a", { value = "1", path = "/; domain=x" })
    res:write("dropped")
    equal(select(2, res:redirect("/"))["Content-Length"], 0)`));

Deno.test("wsapi.request keeps a second '=', and reads cookie names as text", () =>
  passes(`
    require "wsapi.util" require "wsapi.request"
    local env = wsapi.util.make_env_get("a=b=c&bare")
    env.HTTP_COOKIE, env.SCRIPT_NAME = "my-id=1; other=2", "/d/app.ws"
    local req = wsapi.request.new(env)
    equal(req.GET, { a = "b=c", bare = "" })
    equal({ req.cookies["my-id"], req.cookies["....r"] }, { "1" })
    equal(req:static_link("/s", { ["a&b"] = 1 }), "/d/s?a%26b=1")`));

Deno.test("wsapi.common ends a chunked body, and escapes messages", () =>
  passes(`
    local common = require "wsapi.common"
    local function run(app)
      local text = ""
      local output = { write = function(_, piece) text = text .. piece end }
      common.run(app, { env = {}, output = output, error = { write = type }, http_response = true })
      return text
    end
    equal(run(function() return 429, {}, ("ab"):gmatch(".+") end),
      "HTTP/1.1 429 Too Many Requests\\r\\nTransfer-Encoding: chunked\\r\\n\\r\\n2\\r\\nab\\r\\n0\\r\\n\\r\\n")
    assert(run(function() error("<b>") end):find("&lt;b&gt;"))
    assert(run(function() error{ 404, "<b>" } end):find("^HTTP/1.1 404.*&lt;b&gt;"))`));

Deno.test("a loader drops the applications that have outlived their ttl", () =>
  passes(`
    local common, path = require "wsapi.common", require("lfs").currentdir() .. "/app.lua"
    io.open(path, "w"):write("n = 0 return function() n = n + 1 return 200 + n, {}, function() end end"):close()
    local function statuses(ttl)
      local loader = common.make_isolated_loader { filename = path, period = 0, ttl = ttl }
      local function get() return (loader(require("wsapi.util").make_env_get(""))) end
      return { get(), get() }
    end
    equal(statuses(3600), { 201, 202 })
    equal(statuses(0), { 201, 201 })`));

Deno.test("a rewindable input gives exactly what is asked for", () =>
  passes(`
    local util = require "wsapi.util"
    local input = util.make_rewindable(util.make_env_post("abcdef")).input
    equal({ input:read(2), input:read(2) }, { "ab", "cd" })
    input:rewind()
    equal({ input:read(1), input:read(9), input:read(1) }, { "a", "bcdef" })`));

const MODEL = `
  local connection = require("luasql.sqlite3").sqlite3():connect(":memory:")
  connection:execute "create table item (id integer primary key, name text, order_id integer)"
  local items = require("orbit.model").new("", connection):new("item")
  for i = 1, 3 do items:new{ order_id = i * 1e15 }:save() end`;

Deno.test("a model never puts text into SQL as a number", () =>
  passes(`${MODEL}
    raises("needs a number", items.find, items, "1 or 1=1")
    raises("needs a number", items.find, items, nil)
    raises("needs a number", items.find_all, items, "id = ?", { "0 or 1=1" })
    raises("needs a number", items.find_by_id, items, { "0 or 1=1" })
    raises("needs a number", items.delete, items:new{ id = "0 or 1=1" })
    equal(#items:find_all("name = ?", { "' or ''='" }), 0)
    equal(items:find("2").order_id, 2e15)`));

Deno.test("a model reads all of a condition", () =>
  passes(`${MODEL}
    equal(#items:find_all("id > ? and order_id = ?", { 0, 2e15 }), 1)
    equal(#items:find_all("coalesce(name, 'a  = ?') = 'a  = ?' and not item.id = ?", { 1 }), 2)
    equal({ #items:find_all("id = ?", { {} }), #items:find_all_by_id{ {} } }, { 0, 0 })
    raises("has no column 'absent'", items.find_by_absent, items, { 1 })
    raises("must follow a column", items.find_all, items, "id between ? and ?", { 1, 2 })`));

Deno.test("a model takes an offset, and does not save its own name for a NULL", () =>
  passes(`${MODEL}
    equal(items:find_all{ offset = 1, count = 1 }, { { id = 2, order_id = 2e15 } })
    equal(#items:find_all_by_name{ offset = 1 }, 2)
    equal(items:find(1).name, "item")`));

Deno.test("Cosmo reads names that start like keywords, and a last comma", () =>
  passes(`
    local cosmo = require "cosmo"
    equal(cosmo.fill("$map{ notes, nile, }", { map = cosmo.map, notes = 1, nile = 2 }), "12")
    raises("menu:3: attempt to index", cosmo.compile("\\n$list[[\\n$a|b]]", "menu"), { list = { 1 } })
    raises("syntax error", cosmo.compile, "$a" .. ("[[x"):rep(2000))`));

Deno.test("a route with several splats refuses a long path", () =>
  passes(`equal(require("orbit.routes")("/*/*/*/*/*/end"):match(("/"):rep(20000) .. "x"), nil)`));
