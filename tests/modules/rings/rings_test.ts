import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";

testWith(["lua5.1", "/usr/share/doc/lua-rings"], "Rings answers as the original", async () => {
  const source = String.raw`
    require "rings"
    local slave = rings.new()
    x = "master"
    print(slave:dostring("x = 'slave' string.upper = nil return x, ...", 1, nil, "s", false, {}, io.stdout))
    print(x, ("a"):upper(), slave:dostring("return remotedostring('return x, ...', 7)"))
    print(slave:dostring("syntax("))
    print((select(2, slave:dostring("error('no')")):match("^.-traceback")))
    print(slave:dostring("return require('rings').new():dostring('return remotedostring[[return x]]')"))
    print(rings.new({ y = 2 }):dostring("return remotedostring('return y, x')"))
    local count = "local s = require 'stable' s.set('n', (s.get('n') or 0) + 1) return s.get('n')"
    print(slave:dostring(count)) print(rings.new():dostring(count)) print(_state_persistent_table_.n)
    print(getmetatable(slave), tostring(slave):match("^Lua State %(0x") ~= nil)
    slave:close() slave:close()
    print(pcall(slave.dostring, slave, ""))
  `;
  assert.equal(runLua(source), await runOriginalLua(source));
});

Deno.test("dostring takes bytecode, and only plain values come back", () => {
  const output = runLua(`
    print(require("rings").new():dostring(string.dump(function() return 42, {}, print, io.stdin end)))
  `);
  assert.equal(output, "true\t42\tnil\tnil\tnil\n");
});

Deno.test("Rings 1.0 programs find their arguments in arg, and the master keeps its own", () => {
  const output = runLua(`
    require "rings"
    arg = { "own" }
    local slave = rings.new()
    assert(slave:dostring [[require "compat-5.1" require "stable" stable.set("k", 1)]])
    print(slave:dostring("return arg.n, arg[2], remotedostring('return arg[1]', 'passed')", "a", "b"))
    print(arg[1], slave:dostring("return arg[1], remotedostring('return arg[1]')"))
  `);
  assert.equal(output, "true\t2\tb\ttrue\tpassed\nown\ttrue\tnil\ttrue\town\n");
});

Deno.test("a slave releases its files and locks when it closes, or with its master", () => {
  using folder = tempFolder();
  const output = runLua(`
    require "rings"
    local work = [[
      file = io.open("${folder.path}/log", "a")
      file:write(...)
      return require("lfs").lock_dir("${folder.path}") ~= nil
    ]]
    local slave = rings.new()
    print(slave:dostring(work, "1"))
    slave:close()
    kept = rings.new()
    print(kept:dostring(work, "2"))
  `);
  assert.equal(output, "true\ttrue\ntrue\ttrue\n");
  assert.equal(Deno.readTextFileSync(`${folder.path}/log`), "12");
  assert.deepEqual([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["log"]);
});

Deno.test("Stable outside a slave says what it needs", () => {
  assert.throws(() => runLua(`require "stable"`), /needs a state made by rings.new/);
});
