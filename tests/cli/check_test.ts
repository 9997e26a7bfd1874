import { Buffer } from "node:buffer";
import assert from "node:assert/strict";
import { tempFolder } from "../support/system.ts";
import { moongate } from "./command.ts";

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
