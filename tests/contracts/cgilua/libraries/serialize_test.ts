import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../../../support/lua.ts";
import { testWith } from "../../../support/system.ts";

const ORIGINAL = "/usr/share/lua/5.1/cgilua/serialize.lua";

testWith(["lua5.1", ORIGINAL], "serialize writes the original's bytes", async () => {
  const source = String.raw`
    local serialize = require("cgilua.serialize").serialize
    local wide = { 1, "two", { 3 }, [7.5] = 0.1, [true] = false, [false] = 1e100, b = "\0\r\n\"", ["a\200"] = {} }
    for _, value in ipairs { {}, { 1, 2 }, { a = { b = 1 }, 1 }, wide, { wide, wide, z = wide, 4, 5, 6 },
        { a = 1, b = 2, c = 3, d = 4, e = 5, f = wide }, { 1, 2, 3, 4, 5, 6 } } do
      serialize(value, io.write)
      serialize(value, io.write, "  ")
      serialize(value, io.write, "\t", ">")
      serialize(value, io.write, "", ">")
    end
  `;
  assert.equal(runLua(source), await runOriginalLua(source));
});

Deno.test("the module can be called, and what it writes reads back", () => {
  const output = runLua(`
    require "cgilua.serialize"
    local text = ""
    cgilua.serialize({ 1/0, -1/0, 0/0, print }, function(piece) text = text .. piece end)
    local back = loadstring("return " .. text)()
    print(back[1], back[2], back[3] ~= back[3], back[4] == tostring(print))
  `);
  assert.equal(output, "inf\t-inf\ttrue\ttrue\n");
});

Deno.test("what cannot be serialized is an error before anything is written", () => {
  const output = runLua(`
    local cycle, deep = {}, {}
    cycle[1] = { cycle }
    for _ = 1, 500 do deep = { deep } end
    for _, value in ipairs { cycle, deep, { [{}] = 1 } } do
      print(select(2, pcall(require "cgilua.serialize", value, io.write)))
    end
  `);
  assert.deepEqual(output.trim().split("\n"), [
    "cannot serialize a table that contains itself",
    "cannot serialize tables nested more than 190 deep",
    "cannot serialize a table as a key",
  ]);
});
