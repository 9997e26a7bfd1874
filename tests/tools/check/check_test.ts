import { Buffer } from "node:buffer";
import assert from "node:assert/strict";
import { tempFolder, testWith } from "../../support/system.ts";
import { moongate } from "../../cli/command.ts";

Deno.test("check names each syntax error and missing module, with its file and line", async () => {
  const long = "a-folder-with-a-long-name/".repeat(4);
  using site = tempFolder({
    "a.lua": `#!/usr/bin/lua\nlocal x = require "absent"\nrequire("lfs")\nif x then`,
    "b.lp": `<p>require "prose"</p>\n<% require("gone.too") %>\n<%= 1 + %>`,
    "c.op": `<p>\n$lua{[[\nrequire "lost"\nx = = 1]]}`,
    "d.op": `\n$if{1 + }[[x]]`,
    "e.cgi": "#!/usr/bin/env wsapi.cgi\nreturn return",
    "f.ws": Buffer.from("\ufeffreturn 1", "utf16le"),
    [`${long}g.lua`]: "\r\n\r\n'open",
  });
  assert.deepEqual(await moongate(["check"], { cwd: site.path }), {
    code: 1,
    stderr: "",
    stdout: `${long}g.lua:3: unfinished string near '<eof>'
a.lua:2: module 'absent' not found
a.lua:4: 'end' expected near '<eof>'
b.lp:2: module 'gone.too' not found
b.lp:3: unexpected symbol near ')'
c.op:3: module 'lost' not found
c.op:4: unexpected symbol near '='
d.op:2: template error at column 9
e.cgi:2: unexpected symbol near 'return'
f.ws: the file is encoded as UTF-16; save it as UTF-8
10 problems in 7 files
`,
  });
});

Deno.test("check reads codeWeb templates", async () => {
  using site = tempFolder({
    "bad.cw": `<p>require "prose"</p>\n<?lua require "absent" ?>\n<?= 1 + ?>`,
    "good.cw": "<?lua local name = ... ?><p><?= name ?></p>",
  });
  assert.deepEqual(await moongate(["check"], { cwd: site.path }), {
    code: 1,
    stderr: "",
    stdout: `bad.cw:2: module 'absent' not found
bad.cw:3: unexpected symbol near ')'
2 problems in 2 files
`,
  });
});

Deno.test("check passes what would load, and runs none of it", async () => {
  using site = tempFolder({
    "moongate.lua": `return { lua_path = "shared" }`,
    "shared/common.lua": "\ufeffreturn {}",
    "app/main.lua": `
      io.open(os.getenv "EVIDENCE", "w"):close()
      package.path = "vendor/?.lua;" .. package.path
      package.preload["made.up"] = function() end
      require "string" require "cgilua" require "common" require "lib.one" require "extra"
      require "made.up" pcall(require, "optional") require("drivers." .. name)
      loader.require "a field" -- require "a comment"`,
    "app/lib/one.lua": `require "lib.two"`,
    "app/lib/two/init.lua": "",
    "app/vendor/extra.lua": "",
    "perl.cgi": "#!/usr/bin/perl\nuse strict;",
    ".git/broken.lua": "(",
  });
  const env = { EVIDENCE: `${site.path}/ran` };
  assert.deepEqual(await moongate(["check", site.path], { env }), {
    code: 0,
    stdout: "0 problems in 6 files\n",
    stderr: "",
  });
  assert.throws(() => Deno.statSync(env.EVIDENCE), Deno.errors.NotFound);
});

async function findingsIn(files, ...flags) {
  using site = tempFolder(files);
  const { code, stdout, stderr } = await moongate(["check", "site", "--format=json", ...flags], {
    cwd: site.path,
  });
  assert.equal(stderr, "");
  const brief = ({ severity, kind, places }) =>
    `${severity} ${kind} ${places.map(({ file, line }) => line ? `${file}:${line}` : file)}`;
  const { findings } = JSON.parse(stdout);
  return { code, findings, briefs: findings.map(brief) };
}

Deno.test("check follows require, and gives each cause once with its remedy", async () => {
  const { code, findings, briefs } = await findingsIn({
    "site/a.lp": `<% require "helper" require "shop.cart" %>`,
    "site/b.lua": `pcall(function() require "optional" end)\nrequire "shop.cart" require "native"`,
    "site/tool": `#!/usr/bin/env wsapi.cgi\nrequire "shop.cart"`,
    "site/.vendor/shop/cart.lua": "",
    "site/native.so": "",
    "lib/helper.lua": `\nrequire "absent"`,
  }, "--lua-path=lib");
  assert.equal(code, 1);
  assert.deepEqual(briefs.filter((brief) => brief.startsWith("problem")), [
    "problem module lib/helper.lua:2",
    "problem module site/a.lp:1,site/b.lua:2",
    "problem module site/b.lua:2",
  ]);
  // Without its run bit, no URL runs it.
  assert.ok(briefs.includes("note module site/tool:2"));
  assert.match(findings[1].hint, /--lua-path site\/\.vendor$/);
  assert.match(findings[2].hint, /C module/);
});

Deno.test("notes alone exit with 0", async () => {
  const { code, briefs } = await findingsIn({
    "site/.htaccess": "Require all granted\nCheckSpelling On",
    "site/backup.tar.gz": "",
    "site/cgi.lua": "return {}",
    "site/sum.lua": "\nreturn math.maxinteger",
  });
  assert.deepEqual([code, briefs], [0, [
    "note htaccess site/.htaccess:2",
    "note download site/backup.tar.gz",
    "note builtin site/cgi.lua",
    "note version site/sum.lua:2",
  ]]);
});

Deno.test("code for another version is a problem until that version is chosen", async () => {
  const files = { "site/a.lua": "local limit <const> = 1" };
  assert.match((await findingsIn(files)).findings[0].hint, /--lua 5\.4$/);
  assert.deepEqual((await findingsIn(files, "--lua=5.4")).briefs, []);
});

Deno.test("check gives the line and the remedy for whatever Apache's rules close", async () => {
  const { code, briefs, findings } = await findingsIn({
    "site/moongate.lua": 'return { apache_rules = "../host.conf" }',
    "host.conf": "<Location /sso>\nShibRequireSession On\n</Location>",
    "site/a/.htaccess": "\nDenyfrom all",
    "site/b/.htaccess": "RewriteRule txt$ /elsewhere [R]",
    "site/b/a.txt": "",
    "site/c/.htaccess": "RewriteEngine On\nRewriteRule zip$ - [F]",
    "site/c/kept.zip": "",
  });
  assert.deepEqual([code, briefs.map((brief) => brief.replace(/ \S*host/, " host"))], [1, [
    "problem htaccess host.conf:2",
    "problem htaccess site/a/.htaccess:2",
    "problem htaccess site/b/.htaccess:1",
  ]]);
  assert.match(
    findings.map(({ hint }) => hint).join(),
    /delete the line.*Deny from.*RewriteEngine On/,
  );
});

const messagesIn = async (files, ...flags) =>
  (await findingsIn(files, ...flags)).findings.map(({ severity, message, places: [{ file }] }) =>
    `${severity} ${file.slice("site/".length)}: ${message}`
  );

Deno.test("check knows the functions of the built-in modules from the modules", async () => {
  assert.deepEqual(
    await messagesIn(
      {
        "site/a.lp": `<% cgilua.putt "x" cgilua.put(cgilua.POST.name:upper()) cgilua.mine()
        function cgilua.mine() end if cgilua.newer then cgilua.newer() end %>`,
        "site/b.lua":
          `local rex = require "rex_pcre2" print(rex.maketables(), rex.match("a", "a"))`,
        "site/c.lua": `function handle(r) r:puts "" r:putz "" r.handler = "proxy-server" end`,
        "site/d.lua": `local lfs = { own = print } lfs.own()`,
      },
      "--builtin=rex_pcre2",
      "--lua=5.3",
    ),
    [
      "problem a.lp: cgilua.putt does not exist",
      "problem b.lua: rex_pcre2.maketables is not supported in Moongate: see docs/modules.md",
      "problem c.lua: r:putz does not exist",
      `problem c.lua: the handler "proxy-server" is not available outside Apache`,
    ],
  );
});

Deno.test("check names code for hosts that Moongate is not", async () => {
  assert.deepEqual(
    await messagesIn({
      "site/a.lua": `function handle_request(env) uhttpd.send "" end`,
      "site/b.cgi": "#!/usr/bin/haserl --shell=lua\n<% print(1) %>",
      "site/c.lua": `function main(env, con) con:puts "" end`,
      "site/d.lua": `ngx.say "hi"`,
      "site/e.lua": `print(require "ffi")`,
      "site/fine.lua": `if ngx then ngx.say "" end function main(env) end main()`,
    }),
    [
      "problem a.lua: handle_request is uhttpd's",
      "problem b.cgi: this is a page for haserl",
      "problem c.lua: main(env, con) is luafcgid's",
      "problem d.lua: ngx is OpenResty's",
      "problem e.lua: module 'ffi' not found",
    ],
  );
});

Deno.test("a fault in a file that no page leads to is a note", async () => {
  const needs = (name) => `require "${name}" return {}`;
  const { briefs, findings } = await findingsIn({
    "site/app.lua": `local function app() require "used" require("drivers." .. x) end return app`,
    "site/used.lua": needs("one"),
    "site/drivers/a.lua": needs("two"),
    "site/spec/app_spec.lua": `require "three" describe()`,
    "site/vendor/idle.lua": needs("resty.absent"),
  });
  assert.deepEqual(briefs, [
    "problem module site/drivers/a.lua:1",
    "problem module site/used.lua:1",
    "note module site/spec/app_spec.lua:1",
    "note module site/vendor/idle.lua:1",
  ]);
  assert.match(findings[3].hint, /OpenResty/);
});

const LXP = `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.1/lxp.so`;

testWith([LXP], "check lists the URLs that run scripts, and the file of each module", async () => {
  using site = tempFolder({
    "moongate.lua": `return { runnable = { "a.lp", "staff" }, mount = { ["/api"] = "api.ws" } }`,
    "a.lp": `<% require "util" require "cjson" require "lxp" %>`,
    "util.lua": "return {}",
    "api.ws": "return print",
    "staff/.htaccess": "AuthType Basic\nAuthName x\nAuthUserFile /dev/null\nRequire valid-user",
    "staff/b.lp": "",
  });
  const { stdout } = await moongate(["check", "--urls", "--modules"], { cwd: site.path });
  assert.deepEqual(stdout.replace(/\/usr\/\S+/, "INSTALLED").split("\n").slice(0, -2), [
    "/a.lp runs a.lp: open",
    "/api/* runs api.ws: open",
    "/staff/b.lp runs staff/b.lp: password, by staff/.htaccess:4",
    `require "cjson" loads the built-in module`,
    `require "lxp" loads the C library INSTALLED`,
    `require "util" loads the Lua file util.lua`,
  ]);
});

Deno.test("check asks whether the service's user can write the site's data", async () => {
  using site = tempFolder({
    "a.lp": `<% require("shelve").open "data/visits" io.open("free/log", "a") io.open "data/x" %>`,
    "data/.keep": "",
    "free/.keep": "",
  });
  for (const [path, mode] of [["", 0o755], ["/data", 0o555], ["/free", 0o777]]) {
    Deno.chmodSync(site.path + path, mode);
  }
  const user = Deno.uid() === 0 ? "nobody" : String(Deno.uid());
  const { code, stdout } = await moongate(["check", `--user=${user}`], { cwd: site.path });
  Deno.chmodSync(`${site.path}/data`, 0o755);
  assert.equal(code, 1);
  assert.match(stdout, /^a\.lp:1: \w+ cannot write to \S+\/data\n.*\n1 problem /);
});
