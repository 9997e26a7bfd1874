/** C modules in a site: each contract and launcher, the settings, and what a fault in C costs. */
import assert from "node:assert/strict";
import { execute, moongate } from "../../cli/command.ts";
import { apacheSite } from "../../contracts/mod_lua/support.ts";
import { LAUNCHERS, startSite } from "../../support/sites.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import { needsOf, probeFolder, VERSIONS } from "./support.ts";

const NEEDS = [...new Set(VERSIONS.flatMap(needsOf))];
const SERVERS = { serve: [], fastcgi: ["nginx"], cgi: ["lighttpd"] };
const probe = (version) => Deno.readFileSync(`${probeFolder(version)}/probe.so`);

const RAW = `io.write "Content-Type: text/plain\\n\\n"`;
const ofVersion = (release) =>
  `#!/usr/bin/lua${release}\npackage.cpath = "${release}/?.so" ${RAW} require("probe").say(require("probe").version())`;

const files = () => ({
  "probe.so": probe("5.1"),
  "5.3/probe.so": probe("5.3"),
  "5.4/probe.so": probe("5.4"),
  "page.lp": `<% local c = require "probe" %><%= c.add(1, 2) %><% c.say "!" %>`,
  "script.lua": `cgilua.htmlheader() require("probe").call(cgilua.put, "3!")`,
  "handler.lua": `local c = require "probe" function handle(r) c.get(r, "puts")(r, "3!") end`,
  "app.ws": `local c = require "probe"
    return function() return 200, {}, coroutine.wrap(function() coroutine.yield(c.echo "3!") end) end`,
  "orbit.ws": `local app = require("orbit").new()
    app:dispatch_get(function() return require("probe").echo "3!" end, ".*") return app`,
  "three.lua": ofVersion("5.3"),
  "four.lua": ofVersion("5.4"),
  "wrong.lua": `#!/usr/bin/lua5.4\n${RAW} print(pcall(require, "probe"))`,
  "file.lp":
    `<% local file = io.tmpfile() require("probe").put(file, "in C") file:seek "set" %><%= file:read() %>`,
  "long.lp": `<% local c = require "probe" require("moongate.web").timeout(60)
    require("socket").sleep(4.5) %><%= c.add(1, 2) %>`,
  "crash.lp": `<% require("probe").crash() %>`,
  "spin.lp": `<% require("probe").spin() %>`,
  "callback.lp": `<% require("probe").call(function() while true do end end) %>`,
});

for (const launcher of LAUNCHERS) {
  const needs = [...NEEDS, ...SERVERS[launcher]];
  const start = (...args) =>
    startSite({ launcher, files: files(), args, env: { MOONGATE_WORKERS: "1" } });

  testWith(needs, `a site loads C modules [${launcher}]`, async (test) => {
    await using site = await start();
    await test.step("in every contract", async () => {
      for (const path of "page.lp script.lua handler.lua app.ws app.ws orbit.ws".split(" ")) {
        assert.equal(await site.text(`/${path}`), "3!", `${path}: ${site.log()}`);
      }
    });
    await test.step("of each version, in one worker", async () => {
      assert.equal(await site.text("/three.lua"), "503");
      assert.equal(await site.text("/four.lua"), "504");
      assert.match(await site.text("/wrong.lua"), /^false.*(undefined symbol|a build of its own)/s);
      assert.equal(await site.text("/page.lp"), "3!");
    });
  });

  testWith(needs, `a fault in C costs one request [${launcher}]`, async (test) => {
    await using site = await start("--timeout", "2");
    for (const page of ["crash", "spin", "callback"]) {
      await test.step(page, async () => {
        const response = await site.fetch(`/${page}.lp`);
        await response.body.cancel();
        assert.ok(response.status >= 500, String(response.status));
        assert.equal(await site.text("/page.lp"), "3!", site.log());
      });
    }
    await test.step("but not one that has asked for more time", async () => {
      assert.equal(await site.text("/long.lp"), "3", site.log());
    });
  });

  testWith(needs, `a sandboxed site loads C modules [${launcher}]`, async () => {
    await using site = await start("--sandbox");
    assert.equal(await site.text("/page.lp"), "3!", site.log());
    assert.equal(await site.text("/four.lua"), "504", site.log());
    assert.equal(await site.text("/file.lp"), "in C", site.log());
  });
}

testWith(NEEDS, "mod_lua's package_cpath leads to a C module", () => {
  using site = apacheSite(`package_cpath = "${probeFolder("5.1")}/?.so"`, {
    "h.lua": `local c = require "probe" function handle(r) r:puts(c.add(1, 2)) end`,
  });
  assert.deepEqual([site.get("/h.lua").body, site.get("/h.lua").body], ["3", "3"]);
});

function run(folder, args, env = {}) {
  return moongate(["run", ...args], {
    cwd: folder,
    env: { MOONGATE_DATA: `${folder}/data`, ...env },
  });
}

testWith(NEEDS, "run finds a C module by --lua-cpath, even in the sandbox", async () => {
  using folder = tempFolder({ "a.lua": `print(require("probe").version())` });
  for (const flags of [[], ["--sandbox"]]) {
    const cpath = ["--lua", "5.3", "--lua-cpath", probeFolder("5.3")];
    const { stdout, stderr } = await run(folder.path, [...flags, ...cpath, "a.lua"]);
    assert.equal(stdout, "503\n", stderr);
  }
});

testWith(NEEDS, "--no-c-rocks turns C modules off, and says so", async () => {
  using folder = tempFolder({
    "probe.so": probe("5.1"),
    "a.lua": `print(package.loadlib("./probe.so", "luaopen_probe")) require "probe"`,
  });
  const { stdout, stderr } = await run(folder.path, ["--no-c-rocks", "a.lua"]);
  assert.match(stdout, /^nil\tC modules are turned off.*c_rocks\tabsent\n$/);
  assert.match(stderr, /cannot use '.\/probe.so' \(C modules are turned off/);
});

testWith(NEEDS, "without the system's liblua, the error names the package", async () => {
  // The linker stops at the first file of the name, though it cannot load it.
  using folder = tempFolder({ "probe.so": probe("5.3"), "lib/liblua5.3.so.0": "" });
  const args = ["--lua", "5.3", "-e", `print(require("lxp").new({}) ~= nil) require "probe"`];
  const { stdout, stderr } = await run(folder.path, args, {
    LD_LIBRARY_PATH: `${folder.path}/lib`,
  });
  assert.equal(stdout, "true\n");
  assert.match(stderr, /cannot use '.\/probe.so' \(.*install liblua5.3-0\)/);
});

testWith([...NEEDS, "luarocks"], "a rock that LuaRocks has built loads from its tree", async () => {
  using folder = tempFolder({
    "probe.c": Deno.readFileSync(`${import.meta.dirname}/probe.c`),
    "probe-1-1.rockspec": `package, version, source = "probe", "1-1", { url = "." }
      build = { type = "builtin", modules = { probe = "probe.c" } }`,
  });
  const make = ["luarocks", "--lua-version", "5.1", "make", "--tree", ".luarocks"];
  const { stderr } = await execute(make, { cwd: folder.path });
  Deno.removeSync(`${folder.path}/probe.so`);
  for (const first of ["", `package.cpath = "" require "luarocks.loader"`]) {
    const args = ["-e", `${first} print(require("probe").add(1, 2))`];
    assert.equal((await run(folder.path, args, { HOME: folder.path })).stdout, "3\n", stderr);
  }
});

testWith(NEEDS, "check accepts a C module that loads, and says why another does not", async () => {
  using folder = tempFolder({
    "probe.so": probe("5.1"),
    "a.lua": `require "probe" require "probe.part"`,
  });
  assert.match((await moongate(["check", folder.path])).stdout, /^0 problems/m);
  const { stdout } = await moongate(["check", "--lua", "5.4", folder.path]);
  assert.match(stdout, /module 'probe' not found[^]*undefined symbol/);
});
