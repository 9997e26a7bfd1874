/** Hooks, and access to local variables. */
import assert from "node:assert/strict";
import { runLuaEachWay } from "../support/lua.ts";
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

Deno.test("locals of a call that began unobserved are refused, with the remedy", () => {
  const source = `local peek = loadstring("return (debug.get" .. "local(2, 1))")
    print(pcall(function(a) return (peek()) end, 1))
    print(select(2, pcall(function() return (loadstring("return (debug.get" .. "local(4, 1))")()) end)))`;
  assert.match(runLuaEachWay(source), /^true\ta\n.*mention it in test, if only in a comment\n$/);
});
