/** Large files of assignments and calls get their bytecode without fengari, and must act as in C. */
import assert from "node:assert/strict";
import { compileData } from "../../src/lua/compiler/data_code.ts";
import { Chunk } from "../../src/lua/runtime/prototype.ts";
import { VERSIONS } from "../../src/lua/version.ts";
import { compareGenerated, testEach } from "./differences.ts";

const PRELUDE = `
  local function show(value, depth)
    if type(value) == "function" then return "function" end
    if type(value) ~= "table" then return tostring(value) end
    if depth > 3 then return "table" end
    local parts = {}
    for key, item in pairs(value) do parts[#parts + 1] = key .. "=" .. show(item, depth + 1) end
    if not hasOrderOfC then table.sort(parts) end
    return "{" .. table.concat(parts, ",") .. "}"
  end
  function log(...)
    print(debug.getinfo(2, "l").currentline, select("#", ...), show({ ... }, 0))
    return select(2, ...)
  end
  local padding = "--" .. ("x"):rep(70000) .. "\\n"
  function check(text)
    local chunk = assert((loadstring or load)(padding .. text, "=data"))
    for _, run in ipairs { pcall, pcall, function(f) return coroutine.resume(coroutine.create(f)) end } do
      g = { a = { 1 } }
      print(show({ run(chunk) }, 0), show(g, 0))
    end
  end`;

function generate(random) {
  const pick = (...choices) => choices[random(choices.length)];
  const gap = () => pick(" ", " ", " ", "\n");
  const several = (most, make) => Array.from({ length: random(most + 1) }, make).join(`,${gap()}`);
  const field = () =>
    random(60) === 0
      ? `${pick("g", "t")}.no${gap()}.such`
      : pick("g.a", "g.b", "t.a", "t[1]", `g${gap()}["c"]`, "t[math.pi]");
  const table = (depth) => {
    const key = () => pick("", "", "", "a = ", "b = ", "['c'] = ", "[7.5] = ");
    const most = depth === 2 && random(10) === 0 ? 90 : 5;
    return `{${gap()}${several(most, () => key() + value(most > 5 ? 0 : depth - 1))}${gap()}}`;
  };
  const call = (depth) =>
    pick(
      () => `log${gap()}${table(depth)}`,
      () => `log(${several(3, () => value(depth - 1))}${gap()})`,
      () => `log${gap()}"text"`,
    )();
  const value = (depth) => {
    if (depth > 0 && random(2) === 0) return pick(table, table, call)(depth);
    return pick("1", "-2.5", "'s'", "nil", "true", "-math.huge", "1/0", "none", "n", field());
  };
  const statement = () =>
    pick(() => call(2), () => `${field()} = ${value(2)}`, () => `local n = ${value(2)}`)();
  const statements = Array.from({ length: 1 + random(4) }, () => statement() + pick("", ";"));
  return `local t = {} ${statements.join(gap())} return t`;
}

testEach(["5.1", "5.3", "5.4"], "statements around data do what they do in C", async (version) => {
  const check = (random) => {
    const source = generate(random);
    assert.ok(compileData(new Chunk(source, "=data", VERSIONS[version])), source);
    return `check [==[${source}]==]`;
  };
  await compareGenerated(100, check, `hasOrderOfC = ${version === "5.1"} ${PRELUDE}`, version);
});
