import assert from "node:assert/strict";
import { deflateSync, gunzipSync } from "node:zlib";
import { fromBytes, toBytes } from "../../../src/lua/mod.ts";
import { runLua } from "../../support/lua.ts";
import { testBeside } from "../compare.ts";

const setup = String.raw`
  zlib = require "zlib"
  text = ("The moon \255\0 and the gate. "):rep(3000)
  function packed(...) return (zlib.deflate(...)(text, "finish")) end
  -- Inflates a few bytes at a time.
  function trickle(data, size)
    local inflate, pieces, last = zlib.inflate(), {}
    for at = 1, #data, size do
      last = { inflate(data:sub(at, at + size - 1)) }
      pieces[#pieces + 1] = last[1]
    end
    return table.concat(pieces) == text, last[2], last[3], last[4]
  end
  -- The results of each call. A call's arguments are a table.
  function calls(stream, ...)
    local results = {}
    for i, args in ipairs { ... } do results[i] = try(stream, args[1], args[2]) end
    return table.concat(results, " | ")
  end`;

testBeside("zlib.so", "zlib answers as lua-zlib does", {
  setup,
  // C adds the file and line of its source, and we add zlib's own reason.
  normalize: (line) => line.replace(/ at \S*lua_zlib\.c line \d+| \(incorrect .*?\)/g, ""),
  cases: String.raw`
    packed()
    packed(0) :sub(1, 20)
    packed(zlib.BEST_SPEED)
    packed(zlib.BEST_COMPRESSION, 31)
    packed(6, -15)
    zlib.inflate()(packed(6, 31)) == text
    zlib.inflate(-15)(packed(6, -15)) == text
    trickle(packed(), 1)
    trickle(packed(9, 31), 7)
    select(2, zlib.inflate()(packed() .. "more"))
    select(2, zlib.inflate()(packed():sub(1, 50)))
    calls(zlib.deflate(), { "a" }, { "b", "sync" }, { "c", "full" }, { "" }, {}, {}, { "d" })
    calls(zlib.deflate(), { 12, "finish" })
    calls(zlib.deflate(), { "a", "sync" }, { "", "sync" }, { nil, "sync" })
    calls(zlib.inflate(), { "" }, {}, { "x" })
    calls(zlib.inflate(), { (zlib.deflate()("a", "finish")) }, { "" }, {})
    (pcall(zlib.deflate(), "a", "soon"))
    (pcall(zlib.deflate(), {}))
    (pcall(zlib.inflate(), true))
    zlib.inflate()("not compressed")
    zlib.inflate()(packed():sub(1, -2) .. "?")
    (pcall(zlib.deflate, 10))
    (pcall(zlib.inflate, 99))
    zlib.crc32()(text)
    zlib.adler32()(text)
    zlib.crc32()()
    calls(zlib.crc32(), { "a" }, { "bc" }, { function() return zlib.crc32()(text) end })
    calls(zlib.adler32(), { "a" }, { "bc" }, { function() return zlib.adler32()(text) end })`,
  versions: ["mixed", "5.3", "5.4"],
});

Deno.test("zlib writes gzip that another implementation reads", () => {
  const output = runLua(`io.write((require("zlib").deflate(9, 31)("moon\\255", "finish")))`);
  assert.equal(fromBytes(gunzipSync(toBytes(output))), "moon\xff");
});

Deno.test("zlib refuses to inflate more than its limit in one call", () => {
  const inflate = (size) =>
    runLua(`io.write(#require("zlib").inflate()(io.read "*a"))`, {
      stdin: fromBytes(deflateSync(new Uint8Array(size), { level: 1 })),
    });
  assert.equal(inflate(64 << 20), String(64 << 20));
  assert.throws(() => inflate((64 << 20) + 1), /one call gave more than 64 MiB/);
});

Deno.test("zlib says so when it is taken for lzlib", () => {
  assert.throws(() => runLua(`require("zlib").crc32(0, "text")`), /lzlib/);
  assert.throws(() => runLua(`require("zlib").inflate("data")`), /lzlib/);
  assert.throws(() => runLua(`require("zlib").compress("data")`), /lzlib/);
});
