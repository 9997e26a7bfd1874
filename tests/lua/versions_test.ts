/** What sets the versions of Lua apart, each compared with its own interpreter. */
import assert from "node:assert/strict";
import { runLuaEachWay } from "../support/lua.ts";
import { assertSameOutput, testEach } from "./differences.ts";

const EXACT = ["5.1", "5.3", "5.4"];
const TRY = `function try(source)
  local chunk, problem = (loadstring or load)(source, "=chunk")
  if chunk then print(pcall(chunk)) else print(problem) end
end`;

const tried = (sources) => sources.map((source) => `try [==[${source}]==]`);

testEach(
  EXACT,
  "the globals and libraries are exactly that version's",
  (version) =>
    assertSameOutput(
      [`for _, name in ipairs { "_G", "coroutine", "debug", "io", "math", "os", "package", "string", "table" } do
      local keys = {}
      for key in pairs(_G[name]) do
        if key ~= "arg" and key ~= "shelve" then keys[#keys + 1] = key end
      end
      table.sort(keys) print(name, table.concat(keys, " "))
    end print(_VERSION)`],
      "",
      version,
    ),
);

testEach(
  EXACT,
  "probes and mistakes get that version's answers",
  (version) =>
    assertSameOutput(
      tried([
        `return os.execute("false") and "ok" or "failed"`,
        `return "id=" .. 123456789012345, ("tok-1 b"):match("^%g+"), _ENV ~= nil, math.maxinteger`,
        `local hash = 2166136261 for _, byte in ipairs { ("hello"):byte(1, -1) } do
       hash = (hash ~ byte) * 16777619 % 4294967296 end return hash`,
        "return (0xdeadbeef << 24) & 0xffffffff, 7 // 2, '\\x41\\u{41}\\z  '",
        "goto done ::done::",
        "local x <const> = 1 x = 2",
        "error(1)",
        "assert(false, {} and 1)",
        "return #setmetatable({}, { __len = function() return 5 end })",
        "for i, v in ipairs(setmetatable({}, { __index = { 7 } })) do return v end",
        "for k in pairs(setmetatable({}, { __pairs = function() return next, { 7 } end })) do return k end",
        "for k in { 1 } do end",
        "return xpcall(function(...) return ... end, print, 1)",
        "return setmetatable({}, { __lt = function() return true end }) < 1",
        "return setmetatable({}, { __eq = function() return true end }) == {}",
        "return setmetatable({}, { __name = 'Thing' }) + 1",
        "local a = { b = {} } return a.b.c.d",
        "local a = {} return a[1].x",
        "local up return (function() return up .. 'x' end)()",
        "return select(2, pcall(string.rep))",
        "return ('x'):bad()",
        "return select('#', coroutine.running()), coroutine.resume(coroutine.create(error), 'x')",
        "return coroutine.wrap(function() return pcall(coroutine.yield, 1) end)()",
        "coroutine.yield()",
        "return load('return x', 'c', 't', { x = 1 })()",
        `local function inner() return (debug.traceback("t"):gsub("\\n[^\\n]*pcall.*", "")) end
     local function outer() return inner() end
     local t = { m = function() return (outer()) end } return (t:m())`,
      ]),
      TRY,
      version,
    ),
);

testEach(
  ["5.3", "5.4"],
  "_ENV is an upvalue, and metamethods can yield",
  (version) =>
    assertSameOutput(
      [
        `local function f() return x end
     print(debug.getupvalue(f, 1) == "_ENV", debug.upvalueid(f, 1) == debug.upvalueid(try, 1))
     local env = { x = 5 }
     debug.upvaluejoin(f, 1, function() return env end, 1) print(f(), x)
     env = { x = 6 } print(f())`,
        `local a, b = 1, 2 local function f() return a end print(f())
     debug.upvaluejoin(f, 1, function() return b end, 1) b = 3 print(f(), a)`,
        "local _ENV = { print = print, y = 1 } print(y, (function() return y end)())",
        'try \'return load("return x", "=c", "t", nil)()\'',
        `local meta = {}
     for event in ("add unm band concat len eq lt index newindex"):gmatch "%a+" do
       meta["__" .. event] = function() return coroutine.yield(event) end
     end
     local a, b = setmetatable({}, meta), setmetatable({}, meta)
     local co = coroutine.wrap(function()
       a.x = 1 return "end", a + 1, -a, a & 1, "x" .. a .. "y", #a, a == b, a < b, a <= b, a.x, a[1]
     end)
     for i = 1, 12 do print(co("r" .. i)) end`,
        `coroutine.wrap(function()
       print(coroutine.isyieldable(), pcall(coroutine.isyieldable))
       string.gsub("x", ".", function() print(coroutine.isyieldable()) end)
     end)()`,
        `local function make(name)
       setmetatable({ name = name }, { __gc = function(t) print("collected", t.name) end })
     end
     local kept = setmetatable({}, { __gc = function() early = true end })
     make "a" make "b" collectgarbage() print(early, kept ~= nil)`,
      ],
      TRY,
      version,
    ),
);

testEach(["5.4"], "to-be-closed variables close as in C", (version) =>
  assertSameOutput(
    [
      "do local a <close>, b <const> = guard 'a', 1 local c <close> = guard 'c' end print 'after'",
      "local function f() local a <close> = guard 'a' return print 'last' end f()",
      "for i = 1, 3 do local a <close> = guard(i) if i == 1 then goto on elseif i == 2 then break end ::on:: end",
      "local n = 0 repeat local a <close> = guard(n) n = n + 1 until print 'test' or n == 2",
      "for _ in next, { 1, 2 }, nil, guard 'loop' do print 'turn' end",
      "local function walk() return next, { 1 }, nil, guard 'loop' end for _ in walk() do return end",
      `print(xpcall(function()
       local a <close> = guard 'a'
       local b <close> = setmetatable({}, { __close = function() error("second", 0) end })
       error("first", 0)
     end, function(problem) return "handled " .. problem end))`,
      "try 'local x <close> = 1'",
      `local co = coroutine.create(function() local a <close> = guard 'a' coroutine.yield() end)
     coroutine.resume(co) print(coroutine.close(co), coroutine.status(co))`,
      `local co = coroutine.create(function() local a <close> = guard 'a' error("x", 0) end)
     print(coroutine.resume(co)) print(coroutine.close(co)) print(coroutine.close(co))`,
      "print(pcall(coroutine.wrap(function() local a <close> = guard 'a' error('x', 0) end)))",
      `local co = coroutine.wrap(function()
       return pcall(function()
         local a <close> = setmetatable({}, { __close = function() coroutine.yield 'closing' end })
         error("x", 0)
       end)
     end) print(co()) print(co())`,
      "local kept do local file <close> = io.tmpfile() kept = file end print(io.type(kept))",
    ],
    `${TRY} function guard(name)
    return setmetatable({}, { __close = function(_, problem) print("close", name, problem) end })
  end`,
    version,
  ));

Deno.test("the mixed dialect shows _ENV to code that looks for it, and has %g", () => {
  const setEnvironment = `local up = 1 local function f() return x, up end
    local i, name = 0
    repeat i = i + 1 name = debug.getupvalue(f, i) until name == "_ENV" or not name
    local env = { x = 5 }
    debug.upvaluejoin(f, i, function() return env end, 1) print(x, f())`;
  assert.equal(runLuaEachWay(setEnvironment), "nil\t5\t1\n");
  assert.equal(runLuaEachWay("print((debug.getupvalue(function() return x end, 1)))"), "nil\n");
  assert.equal(runLuaEachWay(`print(("tok-1 b"):match "^%g+")`), "tok-1\n");
});
