import assert from "node:assert/strict";
import { startSite } from "../../support/sites.ts";
import { tempFolder } from "../../support/system.ts";
import { moongate } from "../../cli/command.ts";
import { adopted } from "./support.ts";

const OLD_SITE = {
  "shop/.htaccess": `DirectoryIndex home.lp
    AddDefaultCharset ISO-8859-1
    RewriteEngine On
    RewriteCond %{REQUEST_FILENAME} !-f
    RewriteCond %{REQUEST_FILENAME} !-d
    RewriteRule ^(.*)$ app.ws/$1 [L]
    CheckSpelling On`,
  "shop/home.lp": `<%= require("shop.prices").total(2) %>`,
  "shop/lib/shop/prices.lua": `io.open(os.getenv "EVIDENCE" or "/dev/null", "w")
    return { total = function(n) return n * 3 end }`,
  "shop/app.ws": `return function(env) return 200, {}, env.PATH_INFO:gmatch(".+") end`,
  "shop/cgi-bin/hi.lua": `print("Content-Type: text/plain\\n") io.write "hi"`,
  "shop/staff/api.lua": "function handle(r) r:puts(7 // 2) end",
  "site.conf": `<VirtualHost *:80>
    DocumentRoot /var/www/shop
    ScriptAlias /cgi-bin/ /var/www/shop/cgi-bin/
    LuaMapHandler ^/api/ /var/www/shop/staff/api.lua handle
    DBDriver sqlite3
    DBDParams /var/lib/elsewhere/shop.db
    </VirtualHost>`,
};

Deno.test("adopt writes settings under which the site runs, and runs none of it", async () => {
  using old = tempFolder(OLD_SITE);
  const options = { cwd: old.path, env: { EVIDENCE: `${old.path}/ran` } };
  const adopt = (...flags) => moongate(["adopt", "shop", "--from=site.conf", ...flags], options);
  const { stdout } = await adopt();
  assert.match(stdout, /lua_path = "lib", -- home\.lp:1 requires shop\.prices\n/);
  assert.equal((await adopt("--write")).code, 0);
  assert.equal(Deno.readTextFileSync(`${old.path}/shop/moongate.lua`), stdout);
  assert.match((await adopt("--write")).stderr, /moongate\.lua: it exists/);
  assert.throws(() => Deno.statSync(options.env.EVIDENCE), Deno.errors.NotFound);

  await using site = await startSite({ root: `${old.path}/shop` });
  const paths = ["/", "/cgi-bin/hi.lua", "/api/x", "/any/page"];
  assert.deepEqual(await Promise.all(paths.map((path) => site.text(path))), [
    "6",
    "hi",
    "3",
    "/any/page",
  ]);
  assert.match((await site.fetch("/", { method: "HEAD" })).headers.get("Content-Type"), /8859-1/);
});

Deno.test("malformed input gets its file and line", async () => {
  using old = tempFolder({ "shop/a.lp": "", "site.conf": "\n<Directory /x>\nOptions None" });
  const { code, stderr } = await moongate(["adopt", "shop", "--from=site.conf"], { cwd: old.path });
  assert.equal(code, 1);
  assert.match(stderr, /site\.conf:2: <Directory> is never closed\n$/);
});

Deno.test("a file's name stays text in the settings", async () => {
  const name = `a"]]\\\nerror "ran" --.lua`;
  using old = tempFolder({ [name]: `print("Content-Type: text/plain\\n")` });
  assert.equal((await moongate(["adopt", old.path, "--write"])).code, 0);
  assert.deepEqual(await moongate(["check", old.path]), {
    code: 0,
    stdout: "0 problems in 2 files\n",
    stderr: "",
  });
});

Deno.test("a module comes from a library beside the site, and never from a neighbour", async () => {
  using old = await adopted({
    "shop/index.lp": `<% require "prices" require "users" %>`,
    "lib/prices.lua": "return {}",
    "forum/users.lua": "return {}",
  });
  assert.match(old.settings(), /lua_path = "\.\.\/lib",/);
  assert.match(old.settings(), /^-- index\.lp:1: require "users" \(It is in forum/m);
});

Deno.test("the version is that of the framework, unless the code shows a newer one", async () => {
  for (
    const [version, files] of [
      ["5.1", { "a.lp": "" }],
      ["5.1", { "a.lua": `require "orbit"\nreturn orbit.new()`, "unused.lua": "return 1 // 2" }],
      ["5.1", { "a.lua": `#!/usr/bin/luajit\nprint ""` }],
      ["5.3", { "a.lp": `<% if os.execute("ls") == true then end %>` }],
      ["5.3", { "a.lp": `<%= io.open("x"):read "a" %>` }],
      [undefined, { "a.lp": `<%= table.unpack {} %>` }],
    ]
  ) {
    using old = await adopted(
      Object.fromEntries(Object.entries(files).map(([name, text]) => [`shop/${name}`, text])),
    );
    assert.equal(/^ {2}lua = "(.*?)"/m.exec(old.settings())?.[1], version, old.settings());
  }
});

Deno.test("check does not report a line that adopt has applied", async () => {
  using old = await adopted({
    "shop/.htaccess": "LuaScope thread\nDirectoryIndex a.lua",
    "shop/a.lua": "function handle(r) end",
  });
  assert.equal((await old.run("check", "shop")).stdout, "0 problems in 2 files\n");
});

Deno.test("an application that a framework makes is not taken for a library", async () => {
  using old = await adopted({
    "shop/a.lua": `module("a", package.seeall, framework.application)`,
    "shop/b.lua": `local app = framework.new() return app`,
    "shop/c.lua": `return require "b"`,
    "shop/d.lua": `module("d", package.seeall)`,
    "shop/e.lua": `local M = {} return setmetatable(M, {})`,
  });
  assert.match(old.settings(), /^-- Not run by URL \(a library\): d.lua, e.lua$/m);
});
