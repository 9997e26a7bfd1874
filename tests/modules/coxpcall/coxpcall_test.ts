import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";

Deno.test("coxpcall sets its globals, and they can be yielded across", () => {
  const output = runLua(`
    local module = require "coxpcall"
    local step = coroutine.wrap(function()
      print(copcall(function(n) return coroutine.yield(n), module.running() == coroutine.running() end, 1))
      print(coxpcall(function() error(coroutine.yield(3), 0) end, function(_, raised) return raised:upper() end))
    end)
    print(step()) print(step(2)) step("bad")
  `);
  assert.equal(output, "1\ntrue\t2\ttrue\n3\nfalse\tBAD\n");
});

Deno.test("coxpcall's handler gets a traceback, and all that it returns is kept", () => {
  const source = `require "coxpcall"
    print(select("#", coxpcall(error, function() return 1, 2 end)))
    print(coxpcall(function() error "bad" end, function(trace) return (trace:match "^.-back:") end))`;
  assert.equal(runLua(source), "3\nfalse\ttest:3: bad\nstack traceback:\n");
  assert.equal(runLua(source, { version: "5.3" }), "2\nfalse\tnil\n");
});
