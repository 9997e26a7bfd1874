import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";

Deno.test("coxpcall sets its globals, and they can be yielded across", () => {
  const output = runLua(`
    local module = require "coxpcall"
    local step = coroutine.wrap(function()
      print(copcall(function(n) return coroutine.yield(n), module.running() == coroutine.running() end, 1))
      print(coxpcall(function() error(coroutine.yield(3), 0) end, string.upper))
    end)
    print(step()) print(step(2)) step("bad")
  `);
  assert.equal(output, "1\ntrue\t2\ttrue\n3\nfalse\tBAD\n");
});
