import { assertShows, testBeside } from "../compare.ts";

const setup = String.raw`
  iconv = require "iconv"
  function convert(to, from, text) return iconv.new(to, from):iconv(text) end`;

testBeside("iconv.so", "iconv answers as lua-iconv does", {
  setup,
  versions: ["mixed", "5.3"],
  cases: String.raw`
    convert("UTF-8", "ISO-8859-1", "caf\233\0")
    convert("latin1", "utf8", "caf\195\169")
    convert("UTF-8", "CP1251", "\203\243\237\224")
    convert("UTF-8", "SHIFT_JIS", "\140\142")
    convert("GBK", "UTF-8", "\230\156\136")
    convert("ISO-2022-JP", "UTF-8", "a\230\156\136")
    convert("UTF-16", "UTF-8", "a\240\159\140\153")
    convert("UTF-8", "UTF-8", "")
    convert("UTF-8", "UTF-8", nil)
    convert("latin1", "UTF-8", "ab\226\130\172cd")
    convert("latin1", "UTF-8", "ab\255cd")
    convert("latin1", "UTF-8", "ab\195")
    convert("latin1//TRANSLIT", "UTF-8", "ab\226\130\172cd")
    convert("latin1//IGNORE", "UTF-8", "ab\226\130\172cd")
    #convert("UTF-32", "latin1", ("\233"):rep(100000))
    iconv.new("UTF-8", "no such set")
    iconv.new("UTF-8")
    iconv.iconv(iconv.open("UTF-8", "latin1"), "\233")
    (function() local c = iconv.new("UTF-16", "UTF-8") return c:iconv("a"), c:iconv("b") end)()
    iconv.ERROR_NO_MEMORY, iconv.ERROR_INVALID, iconv.ERROR_INCOMPLETE, iconv.ERROR_UNKNOWN`,
});

Deno.test("iconv's converters all work, though only some are kept open", () =>
  assertShows(`${setup} all = {} for i = 1, 500 do all[i] = iconv.new("UTF-8", "latin1") end`, [
    [`all[1]:iconv("\\233"), (all[500]:iconv("\\233"))`, '"\xc3\xa9" "\xc3\xa9"'],
  ]));
