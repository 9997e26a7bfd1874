/** Random values, and random sequences of steps, through C and back. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fuzzRuns } from "../../support/fuzz.ts";
import { quote } from "../compare.ts";
import { assertAsInC, runWithRocks, testEachVersion, withProbe } from "./support.ts";

const TABLES = 6;
const table = fc.nat(TABLES - 1).map((n) => `T[${n}]`);
const bytes = fc.uint8Array({ maxLength: 80 }).map((list) => quote(String.fromCharCode(...list)));
const key = fc.oneof(
  fc.integer({ min: -1, max: 9 }).map(String),
  fc.constantFrom(`"a"`, `"b"`, "true", "false", "1.5", "2^53", "F", "U", "c.light()", "print"),
  bytes,
  table,
);
const value = fc.oneof(
  key,
  table,
  fc.constantFrom(
    "nil",
    "nil",
    "2.0",
    "1/0",
    "0/0",
    "-1/math.huge",
    "math.mininteger",
    "io.stderr",
  ),
  fc.double({ noNaN: true, noDefaultInfinity: true }).map((n) => n.toExponential()),
);

/** `show` spells a value and all that it reaches, with a number for each table, in a fixed order. */
const PRELUDE = `
  local T, F, U, names
  local function reset()
    T, F, U = {}, function() end, c.box()
    names = { [F] = "F", [U] = "U", [c.light()] = "light", [print] = "print", [io.stderr] = "file" }
    for n = 0, ${TABLES - 1} do T[n] = {} names[T[n]] = "T" .. n end
  end
  local function name(value)
    if value ~= value then return "nan" end
    if type(value) == "number" then return ("%.17g"):format(value) .. (math.type and _VERSION ~= "Lua 5.1" and math.type(value) or "") end
    if type(value) == "string" then return "'" .. value:gsub("%W", function(b) return "%" .. b:byte() end) end
    return value ~= nil and names[value] or tostring(value)
  end
  local function show(object)
    local fields = {}
    for key, item in next, object do fields[#fields + 1] = name(key) .. "=" .. name(item) end
    table.sort(fields)
    return "{" .. table.concat(fields, ",") .. "}" .. name(getmetatable(object))
  end`;

/** Each case is a function of its own, as Lua limits the constants of one. */
function programOf(cases, version) {
  const bodies = cases.map((steps) => `reset(); (function() ${steps.join(";\n")} end)();`);
  return withProbe(`${PRELUDE}\n${bodies.join("\n")}`, version);
}

async function batchesOf(arbitrary, quick) {
  const list = await fc.sample(arbitrary, fuzzRuns(quick));
  assert.ok(list.length > 0);
  return Object.values(Object.groupBy(list, (_, i) => Math.floor(i / 50)));
}

testEachVersion(
  "a copy that C makes of nested and cyclic tables has their shape",
  async (version) => {
    const assignment = fc.tuple(table, key, value).map(([t, k, v]) => `${t}[${k}] = ${v}`);
    // The outer list says which copy belongs to which table.
    const compare = `local list = {}
    for n = 0, ${TABLES - 1} do list[n + 1] = T[n] end
    local copies, isSame = c.copy(list), c.echo(list) == list
    for n, copy in ipairs(copies) do names[copy] = names[list[n]] end
    for n, copy in ipairs(copies) do isSame = isSame and copy ~= list[n] and show(copy) == show(list[n]) end
    print(isSame and #copies == #list)`;
    for (const batch of await batchesOf(fc.array(assignment, { maxLength: 40, size: "max" }), 50)) {
      const output = runWithRocks(
        programOf(batch.map((steps) => [...steps, compare]), version),
        version,
      );
      assert.equal(output, "true\n".repeat(batch.length));
    }
  },
);

const { step } = fc.letrec((tie) => ({
  step: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(
      fc.tuple(table, key, value).chain(([t, k, v]) =>
        fc.constantFrom(
          `${t}[${k}] = ${v}`,
          `c.set(${t}, ${k}, ${v})`,
          `pcall(c.poke, ${k}, ${v})`,
          `print(name(c.get(${t}, ${k})))`,
          `print(c.kept() and name(c.peek(${k})))`,
          `c.keep(${t})`,
          `U:contents()[${k}] = ${v}`,
          `print(show(U:contents()))`,
          `c.box(${t})`,
          `print(name(c.closure(${v})()))`,
        )
      ),
      fc.tuple(table, table).chain(([t, other]) =>
        fc.constantFrom(
          `c.setmeta(${t}, ${other})`,
          `setmetatable(${t}, ${other})`,
          `print(show(${t}))`,
        )
      ),
    ),
    fc.tuple(tie("step"), tie("step"), value).chain(([first, second, thrown]) =>
      fc.constantFrom(
        `c.call(function() ${first}; ${second} end)`,
        `print(name(select(2, c.try(function() ${first}; c.throw({ ${thrown} }) end))[1])); ${second}`,
        `coroutine.wrap(function() ${first}; ${second} end)()`,
        `c.events(30, function() end); ${first}`,
      )
    ),
  ),
}));

testEachVersion("any sequence of steps on both sides ends as it does in C", async (version) => {
  const steps = fc.array(step, { maxLength: 25, size: "max" });
  const showAll = `for n = 0, ${TABLES - 1} do print(show(T[n])) end`;
  for (const batch of await batchesOf(steps, 40)) {
    const cases = batch.map((list, i) => {
      const collection = i % 10 === 0 ? ["collectgarbage()"] : [];
      return ["c.keep(T[0])", ...list.slice(0, 12), ...collection, ...list.slice(12), showAll];
    });
    await assertAsInC(programOf(cases, version), version);
  }
});
