import assert from "node:assert/strict";
import { runLua, runLuaEachWay } from "../support/lua.ts";
import { tempFolder, testWith } from "../support/system.ts";
import { assertSameOutput } from "./differences.ts";

testWith(["lua5.1"], "error messages are lua5.1's", async () => {
  await assertSameOutput([
    "local x; return x.y",
    "return a.b.c",
    "local t = {} t.a.b = 1",
    "local t = {} t:m()",
    "local u; return (function() return u.x end)()",
    "local u; return (function() u() end)()",
    "return #nothing",
    "local s = 'a' return s + 1",
    "local t = {} return 'a' .. t .. 'b'",
    "return {} < {}",
    "return 1 <= '2'",
    "local t = {} t[nil] = 1",
    "local t = {} t[0/0] = 1",
    "for i = 1, 2, {} do end",
    "for k in 5 do end",
    "setmetatable({})",
    "setmetatable(setmetatable({}, { __metatable = 1 }), {})",
    "ipairs()",
    "pairs(nil)",
    "next({}, 'absent')",
    "tostring()",
    "select(0)",
    "tonumber('1', 99)",
    "('x'):rep({})",
    "local t = { rep = string.rep } t:rep(1)",
    "assert(false)",
    "assert(nil, 'why')",
    "error()",
    "error(12)",
    "local function f() error('up', 2) end\nf()",
    "local t = setmetatable({}, { __index = function() error('strict', 2) end })\nreturn t.x",
    "local t = {} setmetatable(t, { __index = t }) return t.x",
    "coroutine.wrap(function() error('inside') end)()",
    "local f = coroutine.wrap(function() end) f() f()",
    "coroutine.wrap(function() table.sort({ 1, 2 }, function() coroutine.yield() end) end)()",
    "setfenv(print, {})",
    "getfenv(50)",
    "module('print.x')",
  ].map((code) => `print(pcall(function() ${code} end))`));
});

testWith(["lua5.1"], "environments, modules and the debug library act as in lua5.1", async () => {
  await assertSameOutput([
    `local function f() return x, function() return x end end
     local _, before = f() setfenv(f, { x = 1 }) local value, after = f() print(value, before(), after())`,
    "local print = print; (function() (function() setfenv(2, { y = 2 }) end)() print(y) end)() print(y)",
    `loadstring("module(..., package.seeall) function f() return _NAME, _PACKAGE end")("a.b") print(a.b.f())`,
    `local own = { z = 1 }
     print(coroutine.wrap(function() setfenv(0, own) return loadstring("return z")() end)(), getfenv(0) == _G)`,
    "package.preload.p = function(name) return name .. '!' end print(require 'p', package.loaded.p)",
    `local function inner() local i = debug.getinfo(1) print(i.name, i.namewhat, i.currentline, i.short_src, i.what)
       print(debug.getinfo(2, "S").what) end
     inner(); (function() return inner() end)()`,
    `local a, b = 1, 2 local function f() return tostring(a + b) end
     print(debug.getupvalue(f, 2)) print(debug.setupvalue(f, 1, 10), f(), a, debug.getinfo(f).nups)`,
    `local co = coroutine.create(function() local function wait() coroutine.yield() end\nwait() end)
     print(debug.traceback(co)) coroutine.resume(co) print(debug.traceback(co, "at"))`,
    `coroutine.wrap(function() print(select(2, xpcall(function() local t = {}\nt.f() end, debug.traceback)):match("^.-\\n.-\\n.-\\n")) end)()`,
    "local co co = coroutine.create(function() print(coroutine.resume(co)) end) coroutine.resume(co) print(coroutine.status(co))",
    "print(1e15, 1e14, 123456789012345, 0.1 + 0.2, 1/0, -1/0, 2^63, 1e-5, tonumber ' 0x1F ', tonumber('z', 36))",
  ]);
});

testWith(["lua5.1"], "gsub looks single bytes up in a table as lua5.1 does", async () => {
  const patterns = ["[<>&]", "([<>&])", "%p", ".", "^<", "()<", "(<", "<"];
  await assertSameOutput(
    patterns.flatMap((pattern) =>
      [`{ ["<"] = "&lt;", [">"] = false, ["&"] = 38 }`, `{ ["<"] = {} }`, `{ ["<"] = "" }, 1`].map((
        rest,
      ) =>
        `for _, text in ipairs { "", "<<a>&b<", ("a<"):rep(99) } do print(pcall(string.gsub, text, "${pattern}", ${rest})) end`
      )
    ),
  );
});

Deno.test("tail calls take no stack, in coroutines too", () => {
  const source = `local even, odd
    local callable = setmetatable({}, { __call = function(_, ...) return even(...) end })
    function even(n, ...) if n == 0 then return select("#", ...), ... end return odd(n - 1, ...) end
    function odd(n, ...) if n == 5 and coroutine.running() then coroutine.yield() end return callable(n - 1, ...) end
    print(even(1e6, nil, 2))
    local co = coroutine.wrap(even) co(1e6, 1) print(co())`;
  assert.equal(runLuaEachWay(source), "2\tnil\t2\n1\t1\n");
});

Deno.test("deep recursion works, and runaway recursion is a catchable error", async () => {
  const source = `local function depth(n) if n == 0 then return 0 end return 1 + depth(n - 1) end
    print(depth(15000), coroutine.wrap(depth)(15000))
    print(pcall(depth, -1))
    print(coroutine.resume(coroutine.create(depth), -1))
    print(select(2, xpcall(depth, debug.traceback, -1)):match("\\n\\t%.%.%.\\n") ~= nil, depth(3))`;
  // Only a process's main thread has the room, and tests run on another.
  using folder = tempFolder({ "deep.lua": source });
  const { stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", import.meta.resolve("../../mod.ts"), "run", "deep.lua"],
    cwd: folder.path,
  }).output();
  const overflow = "false\tdeep.lua:1: stack overflow\n";
  assert.equal(new TextDecoder().decode(stdout), `15000\t15000\n${overflow}${overflow}true\t3\n`);
});

Deno.test("an over-long string is a catchable error", () => {
  assert.equal(
    runLuaEachWay(`print(pcall(function() local s = "x" while true do s = s .. s end end))`),
    "false\tnot enough memory\n",
  );
});

Deno.test("pcall, xpcall and iterators can be yielded across", () => {
  const source = `local co = coroutine.wrap(function()
      print(pcall(function() error(coroutine.yield(), 0) end))
      print(xpcall(coroutine.yield, print, 1))
      for v in function() return coroutine.yield() end do print(v) end
    end)
    local function deeper(v) return (co(v)) end
    co() deeper("a") co("b") deeper("c") co()`;
  assert.equal(runLuaEachWay(source), "false\ta\ntrue\tb\nc\n");
});

Deno.test("weak tables let go, and finalizers run", () => {
  const source =
    `local keys, values, kept = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "v" }), {}
    local function fill()
      for i = 1, 1000 do local key = {} keys[key], values[i] = { key }, {} end
      keys[kept], values.kept, values.text = 1, kept, "text"
      getmetatable(newproxy(true)).__gc = function() print("collected") end
    end
    local function count(t) local n = 0 for _ in pairs(t) do n = n + 1 end return n end
    fill() collectgarbage()
    print(count(keys), count(values), keys[kept], values.kept == kept)
    held = newproxy(true) getmetatable(held).__gc = function() print("closed") end`;
  assert.equal(runLuaEachWay(source), "collected\n1\t2\t1\ttrue\nclosed\n");
});

Deno.test("a value that the running function has just dropped is collected", () => {
  const source = `local weak = setmetatable({}, { __mode = "v" })
    weak.a = {} collectgarbage() print(weak.a)
    local held = {} weak.b = held; type(1, 2, 3, held) held = nil collectgarbage() print(weak.b)`;
  assert.equal(runLuaEachWay(source), "nil\nnil\n");
});

Deno.test("a value that a captured local has dropped is collected", () => {
  const source = `local weak = setmetatable({}, { __mode = "v" })
    local held = {} local function get() return held end
    weak.a = held held = nil collectgarbage() print(weak.a, get())
    do local inner = {} weak.b = inner local function get() return inner end end
    collectgarbage() print(weak.b)
    local collectgarbage = collectgarbage
    local function drop() weak.c = {} collectgarbage() print(weak.c) end
    drop()`;
  assert.equal(runLuaEachWay(source), "nil\tnil\nnil\nnil\n");
});

testWith(["lua5.1"], "arg, weak traversals and coroutines' tracebacks are lua5.1's", async () => {
  const traceOf = (body) =>
    `local co = coroutine.create(function() ${body} end) coroutine.resume(co) print(debug.traceback(co))`;
  await assertSameOutput([
    "local function f(a, ...) a = nil return a, arg.n end print(f(1, 2, 3))",
    "local function f(...) arg = nil return arg end print(f(1))",
    `local meta, seen = { __mode = "k" }, 0
    local t = setmetatable({ a = 1, b = 2, c = 3 }, meta)
    for key in pairs(t) do t[key] = nil setmetatable(t, meta) seen = seen + 1 end print(seen)`,
    ...["local x x.y = 1", "error('x')", "coroutine.yield()"].map(traceOf),
  ]);
});

Deno.test("caches and queues in a long-lived state stay small", () => {
  const source = `local weak, cache, queue = setmetatable({}, { __mode = "k" }), {}, {}
    local function churn(from)
      for i = from, from + 49999 do
        weak[{}], cache["k" .. i], cache["k" .. i - 5], queue[i], queue[i - 5] = i, i, nil, i, nil
      end
      collectgarbage()
      return collectgarbage "count"
    end
    churn(1) local early = churn(50001)
    local late for round = 2, 11 do late = churn(round * 50000 + 1) end
    print(late - early < 3000)`;
  assert.equal(runLuaEachWay(source), "true\n");
});

Deno.test("Lua 5.0 programs run", () => {
  const source =
    `local function sum(...) local n = 0 for i = 1, table.getn(arg) do n = n + arg[i] end return n end
    for k, v in { only = sum(1, 2, 3) } do print(k, v, math.mod(v, 4)) end
    for word in string.gfind("a b", "%a") do table.foreachi({ word }, print) end`;
  assert.equal(runLuaEachWay(source), "only\t6\t2\n1\ta\n1\tb\n");
});

Deno.test("Lua 5.2 and 5.3 programs run", () => {
  const source = `local print = print
    do local _ENV = { x = 1 } print(x, type) end
    print(load("return y", "=chunk", "t", { y = 2 })(), load("return 1", "=chunk", "b"))
    local read, switch = load("return function() return z end, function(t) _ENV = t end")()
    switch { z = 3 } print(read())
    local proxy = setmetatable({}, { __len = function() return 4 end, __pairs = function() return next, { 5 } end })
    for _, v in pairs(proxy) do print(#proxy, v, rawlen(proxy)) end
    print(7 // 2, 0xF0 | 0x0F, 0xFFFFFFFF & -2, 5 ~ 3, ~5, 1 << 53, 2^40 >> 8, -1 >> 60, 1 << 64)
    print(pcall(function() return 1 << 54 end))
    print(pcall(function() return 1.5 & 1 end))`;
  assert.deepEqual(runLuaEachWay(source).split("\n"), [
    "1\tnil",
    "2\tnil\tattempt to load a text chunk (mode is 'b')",
    "3",
    "4\t5\t0",
    "3\t255\t4294967294\t6\t-6\t9.007199254741e+15\t4294967296\t15\t0",
    "false\ttest:9: bitwise result does not fit in 53 bits",
    "false\ttest:10: number has no integer representation",
    "",
  ]);
});

Deno.test("nothing of one state shows in the next", () => {
  runLuaEachWay(`leak = 1 string.leak = 1 getmetatable("").__add = print package.loaded.leak = 1
    debug.setmetatable(1, { __index = print }) getmetatable(io.stdout).leak = 1`);
  assert.equal(
    runLuaEachWay(
      `print(leak, ("").leak, getmetatable("").__add, package.loaded.leak, getmetatable(1), io.stdout.leak)`,
    ),
    "nil\tnil\tnil\tnil\tnil\tnil\n",
  );
});

Deno.test("a file that is rewritten at once is loaded anew", () => {
  using folder = tempFolder();
  const source = `for i = 1, 3 do
      local file = io.open("${folder.path}/data.lua", "w") file:write("return ", i) file:close()
      io.write(dofile "${folder.path}/data.lua")
    end`;
  assert.equal(runLuaEachWay(source), "123");
});

Deno.test("what is not supported says so", () => {
  assert.match(
    runLua(`print(pcall(require, "curses"))`),
    /no built-in module.*docs\/modules\.md/,
  );
  assert.match(runLuaEachWay(`print(pcall(debug.debug))`), /debug\.debug is not supported/);
});

testWith(["lua5.1"], "a method is found anew after each kind of change to its class", async () => {
  const changes = [
    "meta.__index = other",
    "meta.__index = nil",
    "meta['__in' .. 'dex'] = other",
    "rawset(meta, '__index', other)",
    "meta.__index = function(_, key) return other[key] end",
    "for _, class in ipairs { other, class, other } do meta.__index = class ask() end",
    "setmetatable(meta, { __mode = 'v' }).__index = other",
    "class.name = other.name",
    "class.name = nil setmetatable(class, { __index = other })",
    "object.name = other.name",
    "for i = 1, 200 do object['key' .. i] = i ask() end object.name = other.name",
    "setmetatable(object, { __index = other })",
  ];
  await assertSameOutput(
    changes.map((change) =>
      `local class = { name = function() return "class" end }
    local other = { size = 1, name = function() return "other" end }
    local meta = { __index = class }
    local object = setmetatable({ id = 1 }, meta)
    local function ask() print((pcall(function() print(object:name(), object.size) end))) end
    for _ = 1, 20 do ask() end
    ${change} ask() ask()`
    ),
  );
});

testWith(["lua5.1"], "only a key that is in the list is read and set there", async () => {
  await assertSameOutput(
    ["0", "1", "2", "4", "-1", "1.5", "'1'", "'length'", "2^32 + 1", "true"].map((key) =>
      `local list = setmetatable({ "a", nil, "c" }, { __index = function() return "absent" end })
    getmetatable(list).__newindex = function(_, key) print("new", key) end
    local function swap(t, key, value) local old = t[key] t[key] = value return old end
    print(swap(list, ${key}, "x"), swap(list, ${key}, nil), swap(list, ${key}, false), rawget(list, 1))
    print((pcall(swap, "text", ${key}, 1)), (pcall(swap, nil, ${key}, 1)))`
    ),
  );
});
