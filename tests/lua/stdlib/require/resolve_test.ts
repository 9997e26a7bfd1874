/** Whose module `require` loads: the site's, the built-in one, or the system's. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { moongate } from "../../../cli/command.ts";
import { localSite } from "../../../support/gateway.ts";
import { siteTests } from "../../../support/sites.ts";
import { tempFolder } from "../../../support/system.ts";

const OWN = `return { origin = "own" }`;
const ORIGIN = `function origin(name)
  local module = require(name)
  if module == true then module = _G[name] end
  return type(module) == "table" and module.origin or "built in"
end`;

const page = (...names) =>
  `<% ${ORIGIN} %>${names.map((name) => `<%= origin "${name}" %>`).join(", ")}`;

/** Whose module a page gets, in a site that has these files. */
function originOf(name, files, settings = {}) {
  using site = localSite({ "app/page.lp": page(name), ...files }, settings);
  const { body, log, status } = site.get("/app/page.lp");
  assert.equal(status, 200, log);
  return body;
}

Deno.test("a site's module wins from the script's folder, the root and the Lua path", () => {
  for (const file of ["app/md5.lua", "app/md5/init.lua", "md5.lua", "../lib/md5.lua"]) {
    const settings = (root) => ({ luaPath: `${root}/../lib/?.lua` });
    assert.equal(originOf("md5", { [file]: OWN }, settings), "own", file);
  }
  assert.equal(originOf("md5", { "other/md5.lua": OWN }), "built in");
});

Deno.test("a folder that a script adds to package.path is the site's", () => {
  const text = `<% package.path = package.path .. ";../vendor/?.lua" %>${page("cosmo")}`;
  assert.equal(originOf("cosmo", { "app/page.lp": text, "vendor/cosmo.lua": OWN }), "own");
});

Deno.test("each way of writing a module counts", () => {
  for (
    const text of [
      `local M = { origin = "own" }\r\nreturn M;\r\n-- the end`,
      `module(..., package.seeall) origin = "own"`,
      `module "cgi" origin = "own"`,
      `cgi = cgi or {} cgi.origin = "own"`,
      `_G.cgi = { origin = "own" }`,
      `package.loaded[...] = { origin = "own" }`,
      `#!/usr/bin/env lua\nif ... then return { origin = "own" } end print "usage"`,
      `return (function() return { origin = "own" } end)()`,
    ]
  ) assert.equal(originOf("cgi", { "cgi.lua": text }), "own", text);
});

Deno.test("a page that bears a module's name is not run in its place", () => {
  for (const name of ["md5", "json"]) {
    for (
      const text of [
        `title = "sums" cgilua.htmlheader() cgilua.put(title)`,
        `local function form() return "<form>" end io.write(form()) return`,
        `local ${name} = require "${name}" return function() return 200, {}, print end`,
        `function handle(r) r:puts("page") return 0 end`,
        `print [[ return { } ]] -- return {}`,
        `local t = { ${name} = 1 } return cgilua.redirect("/")`,
      ]
    ) assert.equal(originOf(name, { [`${name}.lua`]: text }), "built in", text);
  }
});

Deno.test("in doubt, the site's file wins", () => {
  for (const text of [`package.loaded.logging = { origin = "own" }`, `x = 1 _G[...] = {}`, ""]) {
    const files = { "logging.lua": text, "page.lp": `<%= tostring(require "logging" == true) %>` };
    using site = localSite({ ...files, "new.lp": `<% require "logging" %><%= type(logging) %>` });
    assert.equal(site.get("/page.lp").body, String(!text.startsWith("package")), text);
    assert.equal(site.get("/new.lp").body, text.includes("_G") ? "table" : "nil", text);
  }
});

Deno.test("a site's module that cannot be read is an error that names the cause", () => {
  for (
    const [content, cause] of [
      [Buffer.from(`\ufeff${OWN}`, "utf16le"), /logging.lua: the file is encoded as UTF-16/],
      [Buffer.from(OWN, "utf16le").swap16(), /logging.lua: the file is encoded as UTF-16/],
      [`local M = { "unfinished }`, /logging.lua:1: unfinished string/],
    ]
  ) {
    using site = localSite({ "logging.lua": content, "page.lp": page("logging") });
    const { status, log } = site.get("/page.lp");
    assert.equal(status, 500);
    assert.match(log, cause);
  }
});

Deno.test("a page that is passed over gets one line in the log", () => {
  using site = localSite({ "md5.lua": `cgilua.put("sums")`, "page.lp": page("md5") });
  assert.match(site.get("/page.lp").log, /^.*built-in 'md5', since .*md5.lua is a program.*\n$/);
  assert.equal(site.get("/page.lp").log, "");
});

Deno.test("a handler does not hide the library of its name, from itself or its neighbours", () => {
  const handler = `local library = require "shapes" function handle(r) r:puts(library.origin) end`;
  using site = localSite(
    { "shapes.lua": handler, "other.lua": handler, "../lib/shapes.lua": OWN },
    (root) => ({ luaPath: `${root}/../lib/?.lua` }),
  );
  const { body, log } = site.get("/shapes.lua");
  assert.equal(body, "own");
  assert.match(log, /using another module 'shapes', since .*shapes.lua is the running script/);
  assert.equal(site.get("/other.lua").body, "own");
});

Deno.test("a script with no namesake can still require itself", () => {
  using site = localSite({
    "both.lua": `if seen then ${OWN} end seen = true cgilua.put(require("both").origin)`,
  });
  assert.equal(site.get("/both.lua").body, "own");
});

Deno.test("a module has the name that C Lua would give it", () => {
  const text = `return debug.getinfo(1, "S").source`;
  using site = localSite({
    "app/m.lua": text,
    "app/lib/n.lua": text,
    "top.lua": text,
    "app/page.lp": `<%= require "m" %> <%= require "lib.n" %> <%= require "top" %>`,
  });
  assert.equal(site.get("/app/page.lp").body, `@./m.lua @./lib/n.lua @${site.root}/top.lua`);
});

Deno.test("a handler's source is its full path, as in Apache, and a script's is its name", () => {
  const source = `debug.getinfo(1, "S").source`;
  using site = localSite({
    "handler.lua": `local atLoad = ${source} function handle(r) r:puts(atLoad, ${source}) end`,
    "script.lua": `local function handle() end cgilua.put(${source})`,
  });
  for (let round = 0; round < 2; round++) {
    assert.equal(site.get("/handler.lua").body, `@${site.root}/handler.lua`.repeat(2));
  }
  assert.equal(site.get("/script.lua").body, "@script.lua");
});

Deno.test("a json.lua that only sets other globals loads, as it always has", () => {
  using site = localSite({
    "json.lua": `Json = { origin = "own" }`,
    "page.lp": `<% require "json" %><%= Json.origin %>`,
  });
  assert.equal(site.get("/page.lp").body, "own");
});

Deno.test("the script that is running is never taken for a module", () => {
  using site = localSite({
    "md5.lua": `return function()
      return 200, {}, coroutine.wrap(function() coroutine.yield(require("md5").sumhexa("")) end)
    end`,
  });
  assert.equal(site.get("/md5.lua").body, "d41d8cd98f00b204e9800998ecf8427e");
});

Deno.test("connectors and C modules are always the built-in ones", () => {
  const names = ("cgilua wsapi wsapi.cgi wsapi.fastcgi wsapi.xavante apache2 xavante.httpd lfs " +
    "lpeg cjson rings shelve luasql.sqlite3 socket.core mime.core md5.core").split(" ");
  const files = Object.fromEntries(names.map((name) => [`${name.replace(".", "/")}.lua`, OWN]));
  using site = localSite({ ...files, "page.lp": page(...names) });
  assert.equal(site.get("/page.lp").body, names.map(() => "built in").join(", "));
});

Deno.test("a copy that needs a missing C part gives way, with one line in the log", () => {
  for (
    const [name, text] of [
      ["socket", `local core = require "socket.core" ${OWN}`],
      ["ssl", `module "ssl" local context = require("ssl.context") origin = "own"`],
      ["md5", `assert(package.loadlib("./md5.so", "luaopen_md5"))() ${OWN}`],
      ["logging", `local function load() require "syslog_c" end load() ${OWN}`],
    ]
  ) {
    using site = localSite({ [`${name}.lua`]: text, "page.lp": page(name) });
    const { body, log } = site.get("/page.lp");
    assert.equal(body, "built in");
    assert.match(log, new RegExp(`built-in '${name}', since .*/${name}.lua needs .*--builtin`));
    assert.equal(site.get("/page.lp").log, "");
  }
});

Deno.test("the parts of a package that gave way do so too", () => {
  const files = { "socket.lua": `require "socket.core" ${OWN}`, "socket/url.lua": OWN };
  assert.equal(originOf("socket.url", files), "built in");
  assert.equal(originOf("socket.url", { "socket/url.lua": OWN }), "own");
});

Deno.test("any other failure of the site's copy is the script's", () => {
  using site = localSite({ "md5.lua": `error("broken") ${OWN}`, "page.lp": page("md5") });
  const { status, log } = site.get("/page.lp");
  assert.equal(status, 500);
  assert.match(log, /md5.lua:1: broken/);
});

Deno.test("moongate run puts the system's folders after the built-in modules, but for json", async () => {
  using folder = tempFolder({
    "system/md5.lua": OWN,
    "system/json.lua": OWN,
    "site/cosmo.lua": OWN,
    "site/socket.lua": `require "socket.core" ${OWN}`,
    "site/re.lua": `${ORIGIN}
      print(origin "md5", origin "json", origin "cosmo", origin "socket", origin "re")
      print(select(2, require("rings").new():dostring([[${ORIGIN} return origin "re"]])))
      ${OWN}`,
  });
  const { stdout, stderr } = await moongate(["run", "re.lua"], {
    cwd: `${folder.path}/site`,
    env: { LUA_PATH: `${folder.path}/system/?.lua`, MOONGATE_DATA: `${folder.path}/data` },
  });
  assert.equal(stdout, "built in\town\town\tbuilt in\tbuilt in\nbuilt in\n");
  const lines = stderr.trimEnd().split("\n");
  assert.equal(lines.length, 2);
  assert.match(lines[0], /^moongate: using the built-in 'socket', since /);
  assert.match(
    lines[1],
    /^moongate: using the built-in 're', since .*re.lua is the running script/,
  );
});

siteTests("a site's own modules", {
  files: {
    "cgi.lua": OWN,
    "cosmo.lua": OWN,
    "logging/file.lua": OWN,
    "page.lp": page("cgi", "cosmo", "logging.file"),
    "ring.lp": `<%= select(2, require("rings").new():dostring([[${ORIGIN}
      return origin "cgi" .. ", " .. origin "cosmo"]])) %>`,
  },
  args: ["--builtin", "cosmo", "--builtin", "logging"],
}, {
  async "load unless --builtin names them or their package"(site) {
    assert.equal(await site.text("/page.lp"), "own, built in, built in");
  },
  async "are chosen in the same way in a ring"(site) {
    assert.equal(await site.text("/ring.lp"), "own, built in");
  },
});

const SUM =
  `print("Content-Type: text/plain\\n\\n" .. require("md5").sumhexa("") .. " " .. package.path)`;

siteTests("scripts of several versions", {
  files: {
    "a.lua": `#!/usr/bin/lua5.3\n${SUM}`,
    "b.lua": `#!/usr/bin/lua\n${SUM}`,
    "c.lua": `#!/usr/bin/lua5.4\n${SUM}`,
  },
  env: { LUA_PATH: ";;", LUA_PATH_5_4: "/only/5.4/?.lua", MOONGATE_WORKERS: "1" },
}, {
  async "each search their own version's folders and variables"(site) {
    for (const [name, release] of [["a", "5.3"], ["b", "5.1"], ["c", "5.4"], ["a", "5.3"]]) {
      const [sum, path] = (await site.text(`/${name}.lua`)).split(" ");
      assert.equal(sum, "d41d8cd98f00b204e9800998ecf8427e");
      assert.deepEqual([...new Set(path.match(/(?<=\/)5\.\d(?=\/)/g))], [release]);
      assert.equal(path.includes("/only/"), release === "5.4");
    }
  },
});
