/** Hooks, and access to local variables. */
import assert from "node:assert/strict";
import { call, createState, loadString } from "../../src/lua/mod.ts";
import { switches } from "../../src/lua/state.ts";
import { runLua, runLuaEachWay, runOriginalLua } from "../support/lua.ts";
import { assertSameOutput, testEach } from "./differences.ts";
import { EVERY_VERSION } from "./stdlib/differential.ts";

testEach(
  EVERY_VERSION,
  "getlocal and setlocal reach the locals in scope",
  (version) =>
    assertSameOutput(
      [
        `local function list()
       for i = 1, 3 do print(debug.getlocal(2, i)) end
       print(debug.setlocal(2, 1, "set"), debug.setlocal(2, 2, "shared"), debug.setlocal(2, 99, 0))
     end
     local function f(a) do local gone = 1 end local b, c = 2, 3
       local function peek() return b end list() return a, peek() end
     print(f(1))`,
        `local co = coroutine.create(function(a) local b = a * 2 coroutine.yield() return b end)
     coroutine.resume(co, 4) print(debug.getlocal(co, 1, 2))
     debug.setlocal(co, 1, 2, 9) print(coroutine.resume(co))`,
        "print((pcall(debug.getlocal, 99, 1)))",
      ],
      "",
      version,
    ),
);

testEach(
  EVERY_VERSION,
  "hooks see lines and calls, and can end a loop",
  (version) =>
    assertSameOutput(
      [
        `local lines = {}
     local chunk = (loadstring or load)([[local n = 0
       for i = 1, 2 do
         if i == 2 then
           n = n + 1
         end
       end
       return n]], "=counted")
     debug.sethook(function(_, line)
       if debug.getinfo(2, "S").source == "=counted" then lines[#lines + 1] = line end
     end, "l")
     chunk() debug.sethook() print(table.concat(lines, " "))`,
        `local events = {}
     local function inner() math.abs(1) end
     local function outer() inner() end
     debug.sethook(function(event) events[#events + 1] = event .. ":" .. debug.getinfo(2, "n").name end, "c")
     outer() debug.sethook() print(table.concat(events, " "))`,
        `local co = coroutine.create((loadstring or load) "while true do end")
     debug.sethook(co, function() error("quota", 0) end, "", 1000)
     print(coroutine.resume(co)) print(select(2, debug.gethook(co))) print((debug.gethook()))`,
      ],
      "",
      version,
    ),
);

Deno.test("a hook sees a function that was made, and called, before it was set", () => {
  const source = `local spin = loadstring "local n = ... while n > 0 do n = n - 1 end"
    local limit = loadstring("debug.set" .. "hook(function() debug.set" .. "hook() error('quota', 0) end, '', 50)")
    print(pcall(function() spin(1) limit() spin(1e9) end))
    print(pcall(spin, 1000))`;
  assert.equal(runLuaEachWay(source), "false\tquota\ntrue\n");
});

/** A state stays observed once it has loaded code that uses locals, so each case gets its own. */
async function assertSameAlone(source, version) {
  assert.equal(runLua(source, { version }), await runOriginalLua(source, { version }), source);
}

const LIBRARY = `package.preload.peek = function()
    return (loadstring or load)(
      "return function(n) local k, v = debug.get" .. "local(2, n) return k, v end")()
  end
  package.preload.trace = function()
    return (loadstring or load)("return function(...) debug.set" .. "hook(...) end")()
  end`;

/** Nested loops keep a main function from being interpreted. */
const TIERS = ["", "for i = 1, 1 do for j = 1, 1 do end end"];

testEach(
  EVERY_VERSION,
  "a running main function follows a library that it requires",
  async (version) => {
    const chunks = TIERS.flatMap((tier) => [
      `local a, b = "a", ... local function get() return b end ${tier}
     local peek = require "peek" local function set(v) b = v end
     set "b" print(peek(1)) print(peek(2)) print(get(), ...)`,
      `local lines = {} ${tier}
     local trace = require "trace"
     trace(function(_, line)
       if debug.getinfo(2, "S").source == "=main" then lines[#lines + 1] = line end end, "l")
     local t = { 1, nil, 3 }
     for i = 1, 2 do
       t[i] = i end
     trace() print(table.concat(lines, " "))`,
      `${tier} local trace = require "trace"
     trace(function() trace() error("quota", 0) end, "", 1000) while true do end`,
    ]);
    const runs = ["pcall(main, 1, 2)", "coroutine.resume(coroutine.create(main), 1, 2)"];
    for (const chunk of chunks) {
      const start = `${LIBRARY} local main = (loadstring or load)([[${chunk}]], "=main")`;
      for (const run of runs) await assertSameAlone(`${start} print(${run})`, version);
    }
  },
);

testEach(EVERY_VERSION, "getlocal and sethook work under other names", async (version) => {
  const hook = `function() seen = true end, "l"`;
  for (
    const code of [
      `local get = debug.getlocal local a = 1 print(get(1, 2))`,
      `local d = require "debug" local t = { getlocal = 1 } print((d.getlocal(1, 2)))`,
      `local name = "getlocal" print(debug[name](1, 1))`,
      `local a = 1 print(rawget(debug, "getlocal")(1, 1))`,
      `local a = 1 print(_G["debug"]["setlocal"](1, 1, 2), a)`,
      `local set = debug["set" .. "hook"] set(${hook})\n print(seen) set()`,
      `local function on() debug.sethook(${hook}) end on() seen = nil\n print(seen) debug.sethook()`,
    ]
  ) await assertSameAlone(code, version);
});

testEach(
  EVERY_VERSION,
  "a count hook ends the loops of calls that were already running",
  (version) => {
    const loops = ["while true do end", "repeat until false"];
    const cases = loops.flatMap((loop) => [
      `print(pcall(function() trace(stop, "", 1000) ${loop} end))`,
      `local co = coroutine.create(function() coroutine.yield() ${loop} end)
     coroutine.resume(co) trace(co, stop, "", 1000) print(coroutine.resume(co))`,
    ]);
    const start =
      `${LIBRARY} local trace = require "trace" local function stop() trace() error("quota", 0) end`;
    return assertSameAlone([start, ...cases].join("\n"), version);
  },
);

Deno.test("a need that the text does not show is refused, with the remedy", () => {
  const refusal = (code) => runLua(`print(pcall(function(a) ${code}\n return end))`);
  assert.match(
    refusal(`debug["get" .. "local"](1, 1)`),
    /^false.*'local _ = debug.getlocal' to test\n$/,
  );
  assert.equal(refusal(`local _ = debug.getlocal debug["get" .. "local"](1, 1)`), "true\n");
  const set = `local set = rawget(debug, "set" .. "hook")`;
  for (const code of [`set(type, "l")`, `set(type, "", 9) for i = 1, 9 do end`]) {
    assert.match(refusal(`${set} ${code}`), /^false.*'local _ = debug.sethook' to test\n$/);
  }
  assert.equal(refusal(`${set} set(type, "c", 9) set()`), "true\n");
});

Deno.test("the debug_locals setting reaches locals that no code shows a need for", () => {
  const source = `local function f(a) print(debug["get" .. "local"](1, 1)) end f(7)`;
  assert.equal(runLua(source, { site: { debugLocals: true } }), "a\t7\n");
});

/** Whether a state runs its functions in the slower form after it has run `source`. */
function isObservedAfter(source) {
  const state = createState();
  return state.run(() => (call(loadString(source)), switches.isObserved));
}

Deno.test("only code that can reach getlocal slows a state", () => {
  for (
    const source of [
      `return { body = "assetlocal", getlocal = "getlocal" }`,
      `type(1) -- debug.getlocal`,
      `local text = [[debug.setlocal(1, 1, 1)]] .. debug.traceback()`,
      `local names = { debug = { "getlocal", "setlocal", "sethook" } } return names.debug[1]`,
      `local t = {} t["getlocal"] = {} t.copy = t["getlocal"]`,
      `local scope = {} function scope:getlocal() end scope:getlocal()`,
      `local function getlocal(setlocal) return setlocal end getlocal()`,
      `debug.sethook(type, "l") debug.sethook()`,
      `local co = coroutine.create(function() end) debug.sethook(co, type, "l") coroutine.resume(co)`,
    ]
  ) assert.equal(isObservedAfter(source), false, source);
  assert.equal(isObservedAfter(`local _ = debug.getlocal`), true);
});
