/** C modules in a site: each contract and launcher, the settings, and what a fault in C costs. */
import assert from "node:assert/strict";
import { moongate } from "../../cli/command.ts";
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
  });

  testWith(needs, `a sandboxed site loads C modules [${launcher}]`, async () => {
    await using site = await start("--sandbox");
    assert.equal(await site.text("/page.lp"), "3!", site.log());
    assert.equal(await site.text("/four.lua"), "504", site.log());
  });
}

testWith(NEEDS, "check accepts a C module that loads, and says why another does not", async () => {
  using folder = tempFolder({
    "probe.so": probe("5.1"),
    "lib/other.so": probe("5.1"),
    "a.lua": `require "probe" require "probe.part"`,
  });
  assert.doesNotMatch((await moongate(["check", folder.path])).stdout, /probe/);
  const { stdout } = await moongate(["check", "--lua", "5.4", folder.path]);
  assert.match(stdout, /module 'probe' not found[^]*undefined symbol/);
});
