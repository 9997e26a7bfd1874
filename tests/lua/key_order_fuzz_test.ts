import assert from "node:assert/strict";
import { runLuaEachWay } from "../support/lua.ts";
import { compareGenerated, testEach } from "./differences.ts";

// The collector would let C reuse the nodes of removed keys at moments of its own.
const PRELUDE = `
  collectgarbage("stop")
  function report(t)
    local byPairs, byNext = {}, {}
    for k in pairs(t) do byPairs[#byPairs + 1] = tostring(k) end
    for k in function(_, k) return next(t, k) end do byNext[#byNext + 1] = tostring(k) end
    print(table.concat(byPairs, " "), table.concat(byNext, " "))
  end`;

function generate(random, removes) {
  const pick = (choices) => choices[random(choices.length)];
  const name = () => `k${random(40)}${"_long".repeat(random(8) ? 0 : 9)}`;
  const key = () =>
    pick([
      `"${name()}"`,
      `"${name()}"`,
      random(12),
      random(5000),
      -random(9) - 1,
      random(9) + 0.5,
      random(2) === 0,
    ]);
  const items = [
    () => `${name()} = ${removes && random(3) === 0 ? "nil" : 1}`,
    () => `${name()} = 1`,
    () => "1",
    () => `[${key()}] = 1`,
  ];
  const steps = [
    () => `t[${key()}] = 1`,
    () => `t.${name()} = 1`,
    () => `t.${name()} = 1`,
    () => `rawset(t, ${key()}, 1)`,
    () => `for i = 1, ${random(9)} do t[i] = 1 end`,
    () => `for i = ${random(9)}, 1, -1 do t[i] = 1 end`,
    () => "report(t)",
    ...removes ? [() => `t[${key()}] = nil`, () => `t.${name()} = nil`] : [],
  ];
  const kinds = items.slice(0, 1 + random(items.length));
  const usedSteps = steps.filter(() => random(3) > 0);
  const start = Array.from({ length: random(random(2) ? 4 : 24) }, () => pick(kinds)());
  if (random(3) === 0) start.push(`("abcde"):byte(1, ${random(6)})`);
  const changes = Array.from({ length: usedSteps.length && random(40) }, () => pick(usedSteps)());
  return `local t = { ${start} } report(t)\n${changes.join("\n")} report(t)`;
}

testEach(["5.1"], "pairs and next give keys in C's order", async (version) => {
  await compareGenerated(600, (random) => generate(random, false), PRELUDE, version);
});

testEach(["5.1"], "that order holds after keys have been removed", async (version) => {
  await compareGenerated(600, (random) => generate(random, true), PRELUDE, version);
});

/** A node of a tree, or a stack with fields. It is traversed only at the end. */
function generateNode(random) {
  const name = () => `k${random(12)}`;
  const steps = [
    () => `t.${name()} = 1`,
    () => `t.${name()} = nil`,
    () => `t["k" .. ${random(12)}] = 1`,
    () => `for i = 1, ${random(6)} do t[#t + 1] = 1 end`,
    () => "table.insert(t, 1, 1)",
    () => "table.remove(t)",
    () => "if #t > 0 then t[#t] = nil end",
  ].filter(() => random(4) > 0);
  const start = Array.from(
    { length: random(5) },
    (_, i) => ["1", `k${i} = 1`, `k${i} = nil`][random(3)],
  );
  const changes = Array.from(
    { length: steps.length && random(random(8) ? 20 : 150) },
    () => steps[random(steps.length)](),
  );
  return `local t = { ${start} }\n${changes.join("\n")} report(t)`;
}

testEach(["5.1"], "that order holds for a table that is first traversed late", async (version) => {
  await compareGenerated(600, generateNode, PRELUDE, version);
});

Deno.test("under 5.1, every key comes once even where C's order cannot be kept", () => {
  // Lua 5.1 hashes only every other byte of a string of this length.
  const source = `local colliding, objects = {}, { a = 1 }
    for i = 1, 2000 do
      colliding[("%04d"):format(i):gsub(".", "%0-") .. ("x"):rep(40)] = i
      objects[{}] = i
    end
    for _, t in ipairs { colliding, objects } do
      local sum = 0
      for k, v in pairs(t) do sum = sum + v t[k] = nil end
      print(sum, next(t))
    end`;
  assert.equal(runLuaEachWay(source, { version: "5.1" }), "2001000\tnil\n2001001\tnil\n");
});

Deno.test("the mixed dialect gives the list, and then other keys as inserted", () => {
  const order = (table) => runLuaEachWay(`for k in pairs ${table} do io.write(k, " ") end`);
  assert.equal(order("{ [0] = 1, [1] = 1, [2] = 1 }"), "0 1 2 ");
  assert.equal(order("{ a = 1, [1] = 1, b = 1, [2] = print }"), "a 1 2 b ");
  assert.equal(
    runLuaEachWay("for k in pairs(loadstring 'return { [0] = 1, [1] = 1 }'()) do print(k) end"),
    "0\n1\n",
  );
  assert.equal(order("{ b = 1, 'x', a = 1, 'y' }"), "1 2 b a ");
});
