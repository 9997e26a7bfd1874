import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { runLua } from "../../support/lua.ts";

const lua = (source) => runLua(`require "shelve" ${source}`).replace(/\n$/, "");
const hexOf = (value) =>
  Buffer.from(runLua(`io.write(require("shelve").marshal(${value}))`), "latin1").toString("hex");

Deno.test("marshal gives lua-shelve's bytes", () => {
  const cases = {
    "nil": "21",
    "true": "4221",
    "false": "6221",
    "1": "6e000000000000f03f21",
    "-2.5": "6e00000000000004c021",
    '""': "73000000000000000021",
    '"a\\0\\255"': "7303000000000000006100ff21",
    "{}": "745421",
    "{true, k = {}}": "74" + "6e000000000000f03f21" + "4221" + "7301000000000000006b21" + "745421" +
      "5421",
  };
  for (const [value, hex] of Object.entries(cases)) assert.equal(hexOf(value), hex, value);
});

Deno.test("marshal fails softly, with the reason last", () => {
  assert.equal(
    lua("print(shelve.marshal{print})"),
    "nil\tCannot encode data\ta function cannot be stored",
  );
  assert.match(lua("local t = {} t[1] = {t} print(shelve.marshal(t))"), /contains itself$/);
  assert.match(lua("print(shelve.marshal(io.stdout))"), /a userdata cannot/);
  assert.match(
    lua(`local t = {("x"):rep(1e6)} for i = 1, 60 do t = {t, t} end print(shelve.marshal(t))`),
    /more than 128 MB$/,
  );
});

Deno.test("sharing and metatables are lost, and trailing bytes ignored", () => {
  const output = lua(`
    local shared = setmetatable({}, {__index = function() return 1 end})
    local copy = shelve.unmarshal(shelve.marshal{shared, shared, [true] = 2} .. "junk")
    print(copy[1] == copy[2], getmetatable(copy[1]), copy[true])`);
  assert.equal(output, "false\tnil\t2");
});

Deno.test("tables nest 1000 deep, and no deeper", () => {
  const output = lua(`
    local t = {} for i = 2, 1000 do t = {t} end
    local bytes = shelve.marshal(t)
    print(shelve.marshal(shelve.unmarshal(bytes)) == bytes, select(3, shelve.marshal{t}))
    print(pcall(shelve.unmarshal, "tB!" .. bytes .. "T!"))
    print(pcall(shelve.unmarshal, ("t"):rep(1e6)))`);
  const refusal = "false\tbad format in encoded data: tables nest more than 1000 deep";
  assert.equal(output, `true\ttables nest more than 1000 deep\n${refusal}\n${refusal}`);
});

Deno.test("unmarshal refuses what is no value", () => {
  for (const bytes of ['""', '"!"', '"B"', '"B?"', '"s" .. ("\\255"):rep(8) .. "!"', '"tB!T!"']) {
    assert.match(lua(`print(pcall(shelve.unmarshal, ${bytes}))`), /^false\tbad format in encoded/);
  }
});
