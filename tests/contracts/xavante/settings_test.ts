/** The `xavante` section of `moongate.lua`, as it is read at start-up. */
import assert from "node:assert/strict";
import { parseCommandLine } from "../../../src/cli/settings/flags.ts";
import { loadSettings } from "../../../src/cli/assembly.ts";
import { OPTIONS } from "../../../src/cli/settings/options.ts";
import { tempFolder } from "../../support/system.ts";
import { configWith, loadRoot } from "./support.ts";

Deno.test("a wrong section is one line that names the cause", () => {
  const home = Deno.cwd();
  for (
    const [config, cause] of [
      ["return { xavante = print }", /Invalid xavante in .*: expected \{ setup = /],
      ["return { xavante = {} }", /Invalid xavante\.setup in .*: expected a function, got nil/],
      [configWith("", "max_session = 1,"), /"max_session": did you mean "max_sessions"/],
      [configWith("", "max_sessions = 0,"), /Invalid xavante\.max_sessions in .*: .* from 1 /],
      [configWith("", "max_sessions = {},"), /Invalid xavante\.max_sessions/],
      [configWith(`on("page", print)`), /failed: .*lua:1: invalid path 'page'/],
      [configWith(`on("/a/*/b", print)`), /invalid path '\/a\/\*\/b'/],
      [configWith(`on("/a", {})`), /bad argument #3 to 'addHandler' \(function expected/],
      [configWith(`require "gone"`), /module 'gone' not found$/],
      [configWith(`xavante.codeWeb.load_cw "gone.cw"`), /cannot open gone\.cw/],
      [configWith(`xavante.codeWeb.load_cw "bad.cw"`), /bad\.cw:2: /],
      [configWith(`require "bad"`), /error loading module 'bad' .*bad\.lua:1: /],
      [configWith("xavante.HTTP {}"), /call xavante\.httpd\.addHandler/],
      [configWith("xavante.session.set_max_age(0)"), /must be above 0/],
      [configWith("os.exit(0)"), /failed: it exited/],
      [`require("xavante.httpd").addHandler("_", "/", print)`, /only by xavante\.setup/],
    ]
  ) {
    const files = { "moongate.lua": config, "bad.cw": "\n<?lua x = = 1 ?>", "bad.lua": "=" };
    using folder = tempFolder(files);
    assert.throws(() => loadRoot(folder.path), ({ message }) => {
      assert.match(message, cause);
      return !message.includes("\n");
    });
    assert.equal(Deno.cwd(), home);
  }
});

Deno.test("a setup that never ends is stopped", () => {
  using folder = tempFolder({ "moongate.lua": configWith("while true do end") });
  assert.throws(() => loadRoot(folder.path, "--timeout", "0.1"), /timed out after 0\.1 s/);
});

Deno.test("setup finds modules on lua_path, and only commands that serve run it", () => {
  using folder = tempFolder({
    "moongate.lua": configWith(`xavante.codeWeb.addModule("_", "/m", require "m")`),
    "lib/m.lua": "return { page = print }",
  });
  assert.deepEqual(
    loadRoot(folder.path, "--lua-path", `${folder.path}/lib`).sections.xavante,
    { maxSessions: 10_000, places: [["_", "/m/page"]] },
  );
  const unserved = loadSettings(parseCommandLine(["--root", folder.path], OPTIONS).flags);
  assert.deepEqual(unserved.sections.xavante.places, []);
});
