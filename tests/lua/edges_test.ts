/** Corners of Lua that real programs have run into, each against the C interpreters. */
import assert from "node:assert/strict";
import { call, createState, loadString } from "../../src/lua/mod.ts";
import { runLua, runOriginalLua } from "../support/lua.ts";
import { assertSameOutput, compareGenerated, testEach } from "./differences.ts";

const EXACT_VERSIONS = ["5.1", "5.3", "5.4"];

testEach(EXACT_VERSIONS, "# finds C's border for every pattern of holes", (version) => {
  const check = `local load, unpack = loadstring or load, unpack or table.unpack
    local function check(items)
      local t = load("return {" .. items .. "}")()
      local rest = ("local t, u = {%s}, (function(...) return {...} end)(%s)"):format(items, items)
      print(#t, #t, select("#", unpack(t)), load(rest .. " return #t, #u")())
    end`;
  const patterns = `for size = 1, 7 do for bits = 0, 2 ^ size - 1 do
      local items = {}
      for i = 1, size do items[i] = math.floor(bits / 2 ^ (i - 1)) % 2 == 1 and i or "nil" end
      check(table.concat(items, ","))
    end end`;
  const long = `for _, size in ipairs { 15, 16, 17, 31, 49, 50, 101 } do
      for _, tail in ipairs { "nil,1", "nil,1,nil", "nil,1,nil,nil", "nil,nil,1" } do
        check("1,nil," .. ("1,"):rep(size) .. tail)
      end
    end`;
  return assertSameOutput([patterns, long], check, version);
});

testEach(
  EXACT_VERSIONS,
  "# finds C's border in a list that has lost items",
  (version) =>
    compareGenerated(
      200,
      (random) => {
        const size = 1 + random(40);
        const append = ["t[i] = i", "t[#t + 1] = i", "table.insert(t, i)"][random(3)];
        const clear = () => `t[${1 + random(size)}] = nil`;
        return `local t = {} for i = 1, ${size} do ${append} end ${clear()} ${clear()} print(#t)`;
      },
      "",
      version,
    ),
);

testEach(EXACT_VERSIONS, "hexadecimal floats round once, at any length", (version) => {
  const show = `local function show(text) print(("%.17g"):format(tonumber(text))) end`;
  return compareGenerated(
    300,
    (random) => {
      const digits = (count) => Array.from({ length: count }, () => "0018fF7"[random(7)]).join("");
      const zeros = () => "0".repeat([0, 0, 13, 1000][random(4)]);
      const power = [0, -1074, -1022, 1023, -4000, 4000][random(6)] + random(17) - 8;
      const mantissa = `${digits(1 + random(2))}${zeros()}.${zeros()}${
        digits(random(18))
      }${zeros()}`;
      return `show "${random(2) ? "-" : ""}0x${mantissa}p${power}"`;
    },
    `${show} assert(tonumber("0x3." .. ("0"):rep(1000)) == 3 and tonumber "0x1.8p-1073" > 0)`,
    version,
  );
});

testEach(["mixed", "5.1"], "debug.setmetatable gives a proxy its finalizer", async (version) => {
  const source = `local function says(text) return { __gc = function() print(text) end } end
    first, late = newproxy(), newproxy()
    debug.setmetatable(first, says "first")
    debug.setmetatable(late, {}) getmetatable(late).__gc = says("late").__gc
    replaced = newproxy(true) debug.setmetatable(replaced, says "replaced")
    local function drop() debug.setmetatable(newproxy(), says "dropped") end
    drop() collectgarbage() print "end"`;
  assert.equal(runLua(source, { version }), await runOriginalLua(source, { version }));
});

Deno.test("the count settles after collections, and still follows what is allocated", () => {
  const source = (setup) =>
    `${setup}
    local function settle()
      local last, same = nil, 0
      for turn = 1, 30 do
        local before = collectgarbage "count"
        collectgarbage()
        local now = collectgarbage "count"
        same, last = now == last and now == before and same + 1 or 0, now
        if same == 4 then return now end
      end
    end
    local start, list = settle(), {}
    for i = 1, 30000 do list[i] = {} end
    print(settle() - start > 1000)`;
  assert.equal(runLua(source("kept = newproxy(true)")), "true\n");
  const finalized = "kept = setmetatable({}, { __gc = type })";
  assert.equal(runLua(source(finalized), { version: "5.4" }), "true\n");
});

Deno.test("a weak table does not keep its values for as long as a script runs", () => {
  const state = createState();
  // Unlike `collectgarbage`, this is a collection that V8 could have begun by itself.
  state.globals.setField("collect", () => globalThis.gc());
  const source = `local cache, left = setmetatable({}, { __mode = "v" }), 0
    for i = 1, 5000 do cache[i] = {} end
    collect()
    for _ in pairs(cache) do left = left + 1 end
    return left`;
  assert.ok(state.run(() => call(loadString(source))) < 1000);
});

testEach(
  EXACT_VERSIONS,
  "a large data file with code in it loads as a small one does",
  (version) => {
    const prelude = `local load = loadstring or load
    local function show(value)
      if type(value) ~= "table" then return tostring(value) end
      local parts = {}
      for k, v in pairs(value) do parts[#parts + 1] = k .. "=" .. show(v) end
      if _VERSION ~= "Lua 5.1" then table.sort(parts) end
      return "{" .. table.concat(parts, ",") .. "}#" .. #value
    end
    function Entry(t) print(debug.getinfo(2, "l").currentline, show(t)) t.seen = true end
    local function check(text)
      local chunk, problem = load("--" .. ("x"):rep(70000) .. "\\n" .. text, "=data")
      print(problem or select(2, pcall(chunk)))
      if not chunk then return end
      print(select(2, pcall(chunk)))
      print(select(2, coroutine.resume(coroutine.create(chunk))))
    end`;
    const files = [
      `Entry{ a = 1, "x", b = { 1, nil, 3, nil },\n[7] = -2.5, c = {} }\nEntry({\n}) Entry { Entry { 1 } }`,
      `local t = {} t[1] = { n = { 1 }, far = math.huge, m = { 2 } } t[2] = { [1] = 0, z = 1 } Entry(t)`,
      `for i = 1, 300 do local t = { 1, { 2 } } t[2][1] = t[2][1] + i if i > 298 then Entry(t) end end`,
      `Entry { 1,\n2 } Missing { 1,\n2 }\nerror "not reached"`,
      `Entry { 1,\n2 3 }`,
      `Entry { 1,\n"unfinished }`,
      `Entry { 1,\n{ 2 }\n`,
      `local t = { 1,\n2 }\n}`,
      `Entry { -math.huge, 1/0, -1/0, .5, 2., none = none, pi = math.pi, { { math.pi } } }; Entry {}`,
      `local t, u = {}, 1 Entry(t)`,
      `local t = {} local u = t t.a = { u.b } u["b"] = 2 t.a[t.b] = { n = t.b } t = 1 Entry(u)`,
      `local t = { a = {} } t.a.b = t.c x = t\nx.a.n = 1 Entry(x) return t.a.n`,
      `Entry { string.byte("ab", 1, 2) } Entry { string.byte("ab", 1, 2), n = 1 }`,
      `Entry { z = 1, string.byte("abc", 1, 3) } print(select "#", string.byte("ab", 1, 2))`,
      `Entry { ${"math.pi, k = 1, { math.pi }, ".repeat(60)} none, tostring(1) }`,
      `Entry { ${"none, 1, ".repeat(40)} }`,
      `Entry\n{\n1 }\nEntry\n(\n{})`,
      `local t = {}\nt.a.b = {\n1\n}`,
      `Entry {\n1,\nno.such\n}`,
      `Entry {\nx = no.such\n}`,
      `print(1,\nmath.no.such\n)`,
      `local s = "x"\nx = { -s }`,
      `local t = {}\nt[none] = 1`,
      `string.rep {\n}`,
      `error "stop" return 1 x = 1`,
      `return tostring(1)`,
    ];
    return assertSameOutput(files.map((text) => `check [==[${text}]==]`), prelude, version);
  },
);
