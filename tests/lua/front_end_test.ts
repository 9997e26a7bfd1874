/** One test for each way in which fengari is mended, and for what may be loaded. */
import assert from "node:assert/strict";
import { toBytes } from "../../src/lua/mod.ts";
import { runLuaEachWay } from "../support/lua.ts";
import { tempFolder, testWith } from "../support/system.ts";
import { assertSameOutput } from "./differences.ts";

Deno.test("strings with the same hexadecimal digits stay apart", () => {
  assert.equal(
    runLuaEachWay(String.raw`local t = { ["\1\35"] = 1, ["\18\3"] = 2 }
      print(#"\r\n", #"\218", t["\1\35"], t["\18\3"])`),
    "2\t1\t1\t2\n",
  );
});

Deno.test("numerals and folded constants are doubles", () => {
  assert.equal(
    runLuaEachWay(
      "print(0xFFFFFFFF, 1024*1024*1024*4, 1e15, 0x1p4, -7 % 3, 5.5 % -2, -7 // 2, 1 << 40, ~0)",
    ),
    "4294967295\t4294967296\t1e+15\t16\t2\t-0.5\t-4\t1099511627776\t-1\n",
  );
});

Deno.test("unknown escapes mean the character, and 5.3's escapes work", () => {
  assert.equal(
    runLuaEachWay(String.raw`print("\.\?\xml\u\x41\u{e9}\z   !")`),
    ".?xmluA\xc3\xa9!\n",
  );
});

Deno.test("goto is a name unless a label follows", () => {
  assert.equal(
    runLuaEachWay(`local t = { goto = 1 } local goto = t.goto
      for i = 1, 3 do if i == 2 then goto continue end goto = goto + i ::continue:: end print(goto)`),
    "5\n",
  );
});

testWith(["lua5.1"], "Lua 5.1's rules hold where 5.3 compiles otherwise", async () => {
  await assertSameOutput([
    "local function f(a, ...) return arg.n, arg[1], arg[3] end print(f(1, 2, nil, 4))",
    "local arg = 1 local function f(...) return arg, ... end print(f(5))",
    "local function f(...) local a, b return function() return arg[1], a end end print(f(7)())",
    `local t = {} local old = t
     local function swap() t = {} return 1 end
     local function store() t.x = swap() t[swap()] = 2 end store() print(old.x, t.x, t[1])`,
    `local t = { m = function(self) return self end }
     print(pcall(function() t\n:m()\n:m()\n:none(\n1\n) end))`,
    "print(pcall(function() local a = 1 +\n{}\n end))",
    "print(loadstring('x = \"open\\n'))",
    "print(loadstring('x = [[open'))",
    "print(loadstring('x = 1e+'))",
    "print(loadstring('(x) y')) print(loadstring('x[1] y')) print(loadstring('f{} = 1'))",
    "print(loadstring('x = \"\\\\300\"'))",
    "print(loadstring('local a' .. (',a'):rep(200)))",
  ]);
});

Deno.test("gotos that no loop or block can express still run", () => {
  assert.equal(
    runLuaEachWay(`local n, kept = 0, {}
      goto middle
      ::top:: n = n + 10
      ::middle:: n = n + 1
      do local seen = n kept[#kept + 1] = function() return seen end end
      if n < 20 then goto top end
      print(kept[1](), kept[2](), kept[3]())`),
    "1\t12\t23\n",
  );
});

Deno.test("very large functions compile", () => {
  const each = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join("\n");
  assert.equal(
    runLuaEachWay(`local t = {${each(30000, (i) => `"s${i}",`)}} print(#t, t[30000])`),
    "30000\ts29999\n",
  );
  assert.equal(
    runLuaEachWay(
      `local n = 1999 if false then ${each(2000, (i) => `elseif n == ${i} then g${i} = ${i}`)} end
      print(g1999, pcall(function() ${each(300, (i) => `g = "c${i}"`)} missing() end))`,
    ),
    "1999\tfalse\ttest:2300: attempt to call global 'missing' (a nil value)\n",
  );
});

Deno.test("no string, name or chunk name is run as JavaScript", () => {
  const payloads = [
    '");globalThis.reached=1;("',
    "`${globalThis.reached=1}`",
    "*/reached=1/*",
    "\\",
    "\x011\x01",
  ]
    .concat("\n globalThis.reached=1 //", "\xe2\x80\xa8", "__proto__", "constructor", "$&$'");
  for (const payload of payloads) {
    const quoted = `"${
      [...payload].map((char) => `\\${String(char.charCodeAt(0)).padStart(3, "0")}`).join("")
    }"`;
    const chunk =
      `local t = { [${quoted}] = ${quoted} } while t do t[${quoted}] = t[${quoted}] break end
      local closure, stack, eval, this = t, 1, 2, 3 return closure[${quoted}]`;
    assert.equal(runLuaEachWay(`print(loadstring([=[${chunk} ]=], ${quoted})())`), `${payload}\n`);
  }
  assert.equal(globalThis.reached, undefined);
});

Deno.test("string.dump round-trips, and damaged or foreign dumps are refused", () => {
  assert.equal(
    runLuaEachWay(String.raw`local up = 5
      local dump = string.dump(function(a) return a * 2, up end)
      print(loadstring(dump)(21))
      print(loadstring(dump:sub(1, -2)))
      print(loadstring((dump:gsub(",0\n", ",9\n", 1))))
      print(loadstring("\27LuaQ\0\1\4\8\4\8\0", "=old"))`),
    "42\tnil\n" +
      "nil\tbinary string: unexpected end in precompiled chunk\n" +
      "nil\tbinary string: bad code in precompiled chunk\n" +
      "nil\told: bytecode from luac or LuaJIT is not supported; use the Lua source\n",
  );
});

Deno.test("a file runs with a BOM, CRLF or Latin-1, and UTF-16 is refused by name", () => {
  const utf16 = (text) => [...text].map((char) => `${char}\0`).join("");
  using folder = tempFolder({
    "windows.lua": toBytes(
      "\xef\xbb\xbf#!/usr/bin/lua\r\nreturn [[a\r\nb\xe9]], debug.getinfo(1).currentline",
    ),
    "marked.lua": toBytes(`\xff\xfe${utf16("return 1")}`),
    "bare.lua": toBytes(`\0${utf16("return 1").slice(0, -1)}`),
  });
  assert.equal(runLuaEachWay(`print(dofile "${folder.path}/windows.lua")`), "a\nb\xe9\t3\n");
  for (const name of ["marked", "bare"]) {
    assert.match(
      runLuaEachWay(`print(loadfile "${folder.path}/${name}.lua")`),
      /^nil\t.*encoded as UTF-16/,
    );
  }
});
