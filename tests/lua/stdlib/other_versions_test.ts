/** What programs for Lua 5.0, 5.2, 5.3 and LuaJIT find, and where we part from Lua 5.1 for them. */
import { testResults } from "./differential.ts";

const bad = (position, name, reason) =>
  `error "here: bad argument #${position} to '${name}' (${reason})"`;

testResults("Lua 5.0's sizes follow table.setn, and only then the field n", [
  ["string.gfind == string.gmatch, math.mod(-7, 3)", "true -1"],
  ["table.getn({ 1, 2, n = 5 })", "2"],
  ["table.getn(sized), #sized", "1 3"],
  [`table.insert(sized, "x")`, ""],
  [`table.concat(sized), table.getn(sized)`, `"ax" 2`],
  ["table.remove(sized), table.remove(sized), table.getn(sized), table.remove(sized)", `"x" "a" 0`],
  [`counted, table.insert(counted, "x")`, `{"n"=3,3="x"}`],
], `sized = { "a", "b", "c" } table.setn(sized, 1) counted = { n = 0 } table.setn(counted, 2)`);

testResults("table.pack, unpack and move", [
  ["table.pack(1, nil, 3, nil)", `{"n"=4,1=1,3=3}`],
  ["table.unpack({ 1, 2, 3 }, 2, 4)", "2 3 nil"],
  ["table.move({ 1, 2, 3 }, 1, 3, 2)", "{1=1,2=1,3=2,4=3}"],
  ["table.move({ 1, 2, 3 }, 2, 3, 1)", "{1=2,2=3,3=3}"],
  [
    "table.move(setmetatable({}, { __index = function(_, i) return -i end }), 1, 2, 5, {})",
    "{5=-1,6=-2}",
  ],
]);

testResults("math's later functions", [
  [
    `math.type(1), math.type(1.5), math.type(1e300), math.type("1")`,
    `"integer" "float" "float" nil`,
  ],
  [`math.tointeger(3), math.tointeger(3.5), math.tointeger(1/0)`, "3 nil nil"],
  [
    "math.log(8, 2), math.log(1000, 10), math.log(16, 4), math.atan(0, -1) == math.pi",
    "3 3 2 true",
  ],
  ["math.ult(1, -1), math.ult(-1, 1), math.ult(1, 2)", "true false true"],
  ["math.random(2^40, 2^40), math.random(2^52) > 2^20", "1099511627776 true"],
]);

testResults("strings accept what later versions do", [
  [`("ab"):rep(3, ", "), ("ab"):rep(0, ", ")`, `"ab, ab, ab" ""`],
  [
    `("%s %5s %s"):format(nil, true, setmetatable({}, { __tostring = function() return "it" end }))`,
    `"nil  true it"`,
  ],
  [
    `("%a %A %.1a %.0a %a"):format(1, -255.5, 1.09375, 1.5, 5e-324)`,
    `"0x1p+0 -0X1.FFP+7 0x1.2p+0 0x2p+0 0x0.0000000000001p-1022"`,
  ],
  [String.raw`("a\0b"):gsub("[\0]", "0"), ("a\0b"):match("\0.")`, String.raw`"a0b" "\0;b"`],
  [`loadstring(string.dump(function(a) return a * 2 end))(21)`, "42"],
]);

testResults("an over-long string is a catchable error", [
  [`("x"):rep(2^40)`, `error "not enough memory"`],
  [`table.concat({ big, big, big })`, `error "not enough memory"`],
  [`("%s%s%s"):format(big, big, big)`, `error "not enough memory"`],
  [`("abc"):gsub(".", function() return big end)`, `error "not enough memory"`],
], `big = ("x"):rep(2^28)`);

testResults("files accept what later versions do", [
  [
    String.raw`filled("12 a\nb\0c\nd"):read("n", "L", "l", "a")`,
    String.raw`12 " a\10;" "b\0;c" "d"`,
  ],
  [`filled("abcd"):lines(1, 2)()`, `"a" "bc"`],
  [`io.tmpfile():write("a"):write("b"):close()`, "true"],
  [String.raw`io.open(".\0.txt")`, String.raw`nil ".\0;.txt: Invalid argument" 22`],
], `function filled(text) local file = io.tmpfile() file:write(text):seek("set") return file end`);

testResults(
  "string.pack, unpack and packsize",
  [
    [`hex(string.pack("<i2>i2Bb", -2, 258, 255, -128))`, `"feff0102ff80"`],
    [`hex(string.pack(">s2zc3xf", "ab", "c", "d", 1))`, `"000261626300640000003f800000"`],
    [`hex(string.pack(">!4bi4bXi2", 1, 2, 3))`, `"01000000000000020300"`],
    [
      `string.unpack("<i16jds1", string.pack("<i16jds1", -5, -2^53, 0.5, "xyz"))`,
      `-5 -9007199254740992 0.5 "xyz" 37`,
    ],
    [String.raw`string.unpack("zB", "-ab\0\7", 2)`, `"ab" 7 6`],
    [`string.packsize("!bdi3") `, bad(1, "packsize", "format asks for alignment not power of 2")],
    [`string.packsize("!bd"), string.packsize("bd")`, "16 9"],
    [`string.packsize("s")`, bad(1, "packsize", "variable-length format")],
    [`string.pack("bb", 1, 128)`, bad(3, "pack", "integer overflow")],
    [`string.pack("B", -1)`, bad(2, "pack", "unsigned overflow")],
    [`string.pack("i", 1.5)`, bad(2, "pack", "number has no integer representation")],
    [`string.pack("i17", 1)`, `error "here: integral size (17) out of limits [1,16]"`],
    [`string.pack("y")`, `error "here: invalid format option 'y'"`],
    [String.raw`string.unpack("s1", "\5ab")`, bad(2, "unpack", "data string too short")],
    [`string.unpack("j", "12345678")`, `error "here: 8-byte integer does not fit in 53 bits"`],
  ],
  `function hex(text) return (text:gsub(".", function(c) return ("%02x"):format(c:byte()) end)) end`,
);

testResults(
  "utf8",
  [
    ["utf8.char(97, 233, 8364, 128512) == text, utf8.char()", `true ""`],
    ["utf8.codepoint(text, 1, -1)", "97 233 8364 128512"],
    ["utf8.len(text), utf8.len(text, 4), utf8.len(text, 3)", "4 2 nil 3"],
    [String.raw`utf8.len("a\192\128")`, "nil 2"],
    [
      "utf8.offset(text, 3), utf8.offset(text, -1), utf8.offset(text, 0, 6), utf8.offset(text, 6)",
      "4 7 4 nil",
    ],
    [`select(2, text:gsub(utf8.charpattern, ""))`, "4"],
    ["codes(text)", "{1=97,2=233,4=8364,7=128512}"],
    [String.raw`utf8.codepoint("\255")`, `error "here: invalid UTF-8 code"`],
    [String.raw`pcall(codes, "a\128") == false`, "true"],
    ["utf8.char(0x110000)", bad(1, "char", "value out of range")],
  ],
  String.raw`text = "a\195\169\226\130\172\240\159\152\128"
  function codes(text) local all = {} for at, code in utf8.codes(text) do all[at] = code end return all end`,
);

testResults("bit is signed, and bit32 is not", [
  [`require("bit") == bit, require("bit32") == bit32`, "true true"],
  [
    "bit.tobit(0xffffffff), bit.tobit(2^40 + 5), bit.tobit(1.5), bit.tobit(2.5), bit.bnot(0)",
    "-1 5 2 2 -1",
  ],
  [`bit.band(0xff, "0x0f", 6), bit.bor(1, 2, 2^31), bit.bxor(5, 3)`, "6 -2147483645 6"],
  ["bit.lshift(1, 33), bit.rshift(-1, 28), bit.rshift(-1, 0), bit.arshift(-256, 4)", "2 15 -1 -16"],
  [
    "bit.tohex(bit.rol(0x12345678, 8)), bit.tohex(bit.ror(0x12345678, 4)), bit.tohex(bit.bswap(0x12345678))",
    `"34567812" "81234567" "78563412"`,
  ],
  ["bit.tohex(255, 1), bit.tohex(255, -4), bit.tohex(-1, 12)", `"f" "00FF" "ffffffff"`],
  ["bit.band()", bad(1, "band", "number expected, got no value")],
  [
    "bit32.band(), bit32.bnot(0), bit32.bor(-1), bit32.bxor(5, 3), bit32.btest(1, 2)",
    "4294967295 4294967295 4294967295 6 false",
  ],
  [
    "bit32.lshift(1, 32), bit32.lshift(4, -1), bit32.rshift(-1, 28), bit32.arshift(2^31, 40)",
    "0 2 15 4294967295",
  ],
  [
    "bit32.lrotate(2^31, 1), bit32.rrotate(1, 1), bit32.extract(0xabcd, 4, 8), bit32.replace(0, 7, 30, 2)",
    "1 2147483648 188 3221225472",
  ],
  ["bit32.extract(1, 31, 2)", `error "here: trying to access non-existent bits"`],
]);
