/** Values, calls and errors between Lua and a C module, held to what the C interpreters do. */
import assert from "node:assert/strict";
import { Exit } from "../../../src/lua/mod.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import {
  assertAsInC,
  needsOf,
  runWithRocks,
  testEachVersion,
  testProbe,
  withProbe,
} from "./support.ts";

testProbe(
  "scalars and strings cross whole",
  String.raw`
  print(c.version(), c.echo(nil, true, false, 1, 2^53, 0.5, 3.0, 1/0, "", "a\255", nil))
  print(1 / c.echo(-1 / math.huge), c.echo(0/0) ~= c.echo(0/0), c.add(1, "2"), select("#", c.echo()))
  print(c.echo(math.maxinteger, math.mininteger))
  for _, size in ipairs { 12, 13, 63, 64, 131072, 131073, 1000000 } do
    local text = ("\200\0x"):rep(size):sub(1, size)
    print(c.echo(text) == text, c.length(text))
  end`,
);

testProbe(
  "objects keep their identity",
  `local t, f, u = {}, function() end, c.box()
  for _, value in ipairs { t, f, u, print, c.echo, c.light(), io.stdout, _G } do
    print(c.kind(value), c.echo(value) == value, c.same(value, value), c.echo({ value })[1] == value)
  end
  t.self, t[t] = t, f
  local copy = c.copy(t)
  print(copy ~= t, copy.self == copy, copy[copy] == f, c.light() == c.light(), c.length { 1, nil, 3 })`,
);

testProbe(
  "each side sees the other's changes to a table, even one that C only keeps",
  `local t = { a = 1, list = { 1, 2 } }
  c.set(t.list, 3, "three") c.set(t, "a", nil) print(#t.list, t.a)
  c.keep(t)
  for round = 1, 60 do
    t.fromLua = round
    assert(c.peek("fromLua") == round)
    c.poke("fromC", round) c.poke(round, {})
    assert(t.fromC == round and #t == round)
    c.echo({ round })
  end
  t.fromLua = nil print(c.peek("fromLua"))
  c.poke("n", 1) c.poke("n", 1.0) print(t.n)
  for count = 1, 40 do assert(c.churn(count % 5 + 1) == t.text) end
  local u = c.box()
  c.interpose("added", function(self) return self == u end) print(u:added())
  getmetatable(u).other = "mine" print(c.get(u, "other"))`,
);

testProbe(
  "a table can change in the middle of C's traversal",
  `local t, sum = {}, 0
  for i = 1, 50 do t["k" .. i] = i end
  c.each(t, function(key, value) sum = sum + value t[key] = value % 2 == 0 and -value or nil end)
  c.each(t, function(key, value) sum = sum + value end)
  print(sum)`,
);

testProbe(
  "metatables work in both directions",
  `local log = {}
  local t = setmetatable({}, { __index = function(_, key) return key .. "!" end, __newindex = log })
  c.set(t, "a", 1) print(c.get(t, "b"), log.a, rawget(t, "a"))
  setmetatable(t, nil) print(c.get(t, "b"))
  c.setmeta(t, { __index = { b = 2 } }) print(t.b)
  c.setmeta(t, nil) print(getmetatable(t))
  print(c.call(setmetatable({}, { __call = function(_, n) return n + 1 end }), 1))
  print(type(c.get(io.stdout, "write")))`,
);

testProbe(
  "a weak table loses nothing that Lua still uses, and a finalizer is not run early",
  `local item, finalized = {}, 0
  local weak = setmetatable({ item }, { __mode = "v" })
  local watched = setmetatable({}, { __gc = function() finalized = finalized + 1 end })
  c.keep(weak) c.echo(watched) c.echo(watched)
  collectgarbage() collectgarbage()
  print(weak[1] == item, c.peek(1) == item, finalized, type(watched))`,
);

testProbe(
  "errors cross both ways, and name the caller's line",
  `local function show(f) print(pcall(f)) end
  show(function() c.fail("x") end)
  show(function() c.add(1, {}) end)
  show(function() local sum = c.add sum() end)
  show(function() c.box().contents(1) end)
  show(function() c.throw("plain") end)
  show(function() c.throw(nil) end)
  show(function() c.call(function() error("deep") end) end)
  show(function() c.call(function() c.call(function() c.fail("deeper") end) end) end)
  local problem = {}
  print(select(2, pcall(c.throw, problem)) == problem, select(2, c.try(error, problem)) == problem)
  print(c.try(function(...) return select("#", ...), ... end, 1, nil))
  local t = {}
  pcall(c.call, function() c.set(t, 1, "set") error() end) print(t[1])`,
);

testProbe(
  "C sees the script's globals",
  `answer = 42
  c.setglobal("made", "in C")
  print(c.global("answer"), made, c.global("tostring") == tostring, c.global("_G") == _G)
  print(c.run("return string.rep('a', 2), answer, pcall(error, 'x')"))
  print(probe == c or _VERSION ~= "Lua 5.1", package.loaded.probe == c)
  print(_VERSION == "Lua 5.1" or (require "preloaded"))`,
);

testProbe(
  "printf keeps its place among the script's output",
  `io.write("a") c.say("b") c.call(function() io.write("c") end) c.put(io.stdout, "d") print("e")`,
);

testProbe(
  "C can be called within a coroutine, and a callback can run one",
  `local next = coroutine.wrap(function() for i = 1, 3 do coroutine.yield(c.add(i, i)) end end)
  print(next(), c.call(next), next())
  print((coroutine.resume(coroutine.create(function() c.call(coroutine.yield) end))))`,
);

testProbe(
  "a userdata is finalized once Lua drops it, and not before",
  `local before, log = c.boxes(), {}
  local function make(name) return c.box { closed = function() log[#log + 1] = name end } end
  local held = make("held")
  c.keep(make("kept"))
  local function drop() make("dropped") end
  local function cycle() local u u = c.box { self = function() return u end } end
  local function hide() local u u = c.box { self = function() return u end } return c.closure(u) end
  drop() cycle()
  local hidden = hide()
  collectgarbage() collectgarbage()
  print(c.boxes() - before, table.concat(log), held:contents().closed ~= nil)
  print(hidden():contents().self() == hidden())
  c.box { closed = function() print("at the end") end }`,
);

testProbe(
  "a string that Lua keeps stays where C saw it",
  `local text = ("borrowed "):rep(10)
  local read = c.borrow(text)
  collectgarbage()
  for i = 1, 100 do c.echo(("%90d"):format(i)) end
  print(read() == text)`,
);

testEachVersion("a module loads under strict globals, and joins its family's table", (version) => {
  const strict = `setmetatable(_G, {
      __index = function(_, name) error("undeclared " .. name) end,
      __newindex = function(t, name, value)
        assert(debug.getinfo(2, "S").what ~= "Lua") rawset(t, name, value)
      end })`;
  const show = `print(c.version(), rawget(_G, "probe") and rawget(_G, "probe").mine)`;
  return Promise.all(
    [strict, `probe = { mine = true }`].map((first) =>
      assertAsInC(`${first} ${withProbe(show, version)}`, version)
    ),
  );
});

testEachVersion("a file shares its position with C", async (version) => {
  using folder = tempFolder();
  const source = `local name = "${folder.path}/file"
    local other = assert(io.open(name, "w"))
    local file = assert(io.open(name, "w+"))
    local third = assert(io.open(name))
    file:write("one\\n") c.put(file, "two\\n") file:write("three\\n") c.put(file, "four\\n")
    file:seek("set")
    print(file:read(), c.line(file), file:read(), c.line(file), c.line(file), third:read())
    file:close()
    print(pcall(function() c.line(file) end))
    print(pcall(function() c.line({}) end))
    print(c.line(io.popen("echo piped")))`;
  await assertAsInC(withProbe(source, version), version);
});

testEachVersion("what cannot cross is refused by name", (version) => {
  const source = `local co = coroutine.create(function() end)
    print(pcall(c.echo, co)) print(pcall(c.thread)) print(c.try(function() return co end))
    print(c.echo({ co })[1] == co) print(pcall(c.line, io.stdin))`;
  const lines = runWithRocks(withProbe(source, version), version).split("\n");
  for (const line of lines.slice(0, 3)) assert.match(line, /^false\t.*a coroutine cannot pass/);
  assert.equal(lines[3], "true");
  assert.match(lines[4], /cannot read a request's io.stdin/);
});

testEachVersion("runaway recursion and huge values end in errors or answers", (version) => {
  const source = `local function throughC() return 1 + c.call(throughC) end
    local function inLua() return 1 + inLua() end
    local function nearLimit() pcall(nearLimit) c.call(c.echo, { {} }) end
    print(pcall(throughC)) print(c.try(inLua)) pcall(nearLimit)
    local deep = {}
    for i = 1, 8000 do deep = { deep } end
    print(c.echo(deep) == deep, select("#", c.echo((unpack or table.unpack)({}, 1, 7000))))`;
  const [throughC, inLua, rest] = runWithRocks(withProbe(source, version), version).split("\n");
  assert.match(throughC, /^false\t.*stack overflow/);
  assert.match(inLua, /^false\t.*stack overflow/);
  assert.equal(rest, "true\t7000");
});

testEachVersion("os.exit in a callback leaves, though C catches errors", (version) => {
  const source = withProbe(`pcall(c.try, function() os.exit(3) end) error("went on")`, version);
  assert.throws(() => runWithRocks(source, version), (e) => e instanceof Exit && e.status === 3);
});

for (const version of ["mixed", "5.4"]) {
  testWith(needsOf(version), `a state that lives long does not grow [${version}]`, () => {
    const source = `local before = c.boxes()
      local function most(count, step)
        collectgarbage()
        local boxes, kilobytes = 0, 0
        local function note()
          boxes, kilobytes = math.max(boxes, c.boxes() - before), math.max(kilobytes, c.kilobytes())
        end
        if step then for i = 1, count do step(i) note() end else c.events(count, note) end
        print(boxes, kilobytes)
      end
      most(6000, function() local u u = c.box { self = function() return u end } end)
      most(300, function() c.box(nil, 2^20) end)
      most(10000, function(i) c.copy { i, function() end, ("text"):rep(100) .. i } end)
      most(20000)`;
    const [cycles, large, tables, events] = runWithRocks(withProbe(source, version), version)
      .split("\n").map((line) => line.split("\t").map(Number));
    // When a collection is due depends on the whole process, so the peak is from 900 to 1,400.
    assert.ok(cycles[0] < 3000 && large[0] < 200, `${cycles} ${large}`);
    assert.ok(tables[1] < 1000 && events[1] < 1000, `${tables} ${events}`);
  });
}
