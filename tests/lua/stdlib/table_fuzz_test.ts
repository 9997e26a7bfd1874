import * as fc from "fast-check";
import { literal, sample, testAgainstLua, textOf } from "./differential.ts";

const SETUP = `
function sorted(keys, precedes)
  local rows, calls = {}, {}
  for id, key in ipairs(keys) do rows[id] = { id = id, key = key } end
  table.sort(rows, function(a, b)
    calls[#calls + 1] = (a and a.id or "nil") .. ":" .. (b and b.id or "nil")
    return precedes(a and a.key or 0, b and b.key or 0)
  end)
  for i, row in ipairs(rows) do rows[i] = row.id end
  return table.concat(rows, " "), table.concat(calls, " ")
end
function after(list, change, ...) return list, change(list, ...) end
function visits(walk, list, stop)
  local seen = {}
  return seen, walk(list, function(key, value) seen[key] = value if key == stop then return value end end)
end
`;

const listOf = (item, maxLength) =>
  fc.array(item, { maxLength, size: "max" }).map((items) => `{${items}}`);
const position = fc.integer({ min: -2, max: 9 });

testAgainstLua("sort makes the comparisons that lua5.1 makes", async () => {
  const order = fc.constantFrom(
    "a < b",
    "a > b",
    "a < b and 0 or nil",
    "a <= b",
    "true",
    "(a + b) % 3 == 0",
  );
  return (await sample(fc.tuple(listOf(fc.nat(6), 40), order), 500))
    .map(([keys, order]) => `sorted(${keys}, function(a, b) return ${order} end)`);
}, SETUP);

testAgainstLua("sort orders numbers and bytes, and refuses a mixture", async () => {
  const text = textOf([..."aB1\0\n\xe9"], 3).map(literal);
  const lists = fc.oneof(
    listOf(fc.integer(), 30),
    listOf(text, 30),
    listOf(fc.oneof(text, fc.nat()), 4),
  );
  return (await sample(lists, 300)).map((list) => `after(${list}, table.sort)`);
}, SETUP);

testAgainstLua("the other table functions agree with lua5.1", async () => {
  const list = listOf(fc.constantFrom(`"a"`, `""`, "1", "2.5", "1e100", `"b"`, "7", "true"), 6);
  return (await sample(fc.tuple(list, position, position), 300)).flatMap(([list, i, j]) => [
    `after(${list}, table.insert, "new")`,
    `after(${list}, table.insert, ${i}, "new")`,
    `after(${list}, table.remove)`,
    `after(${list}, table.remove, ${i})`,
    `table.concat(${list}), table.concat(${list}, ", "), table.concat(${list}, 0, ${i})`,
    `table.concat(${list}, "-", ${i}, ${j})`,
    `table.getn(${list}), table.maxn(${list}), table.maxn({ [${i}] = 1, [${j}.5] = 2, n = 99 })`,
    `visits(table.foreach, ${list}, ${i})`,
    `visits(table.foreachi, ${list}, ${i})`,
  ]);
}, SETUP);

testAgainstLua(
  "slices of strings agree with lua5.1",
  async () =>
    (await sample(
      fc.tuple(
        textOf([..."abc\0\xff"], 6).map(literal),
        fc.integer({ min: -9, max: 9 }),
        fc.integer({ min: -9, max: 9 }),
      ),
      400,
    ))
      .flatMap(([text, i, j]) => [
        `(${text}):sub(${i}), (${text}):sub(${i}, ${j}), (${text}):sub(${i}.7, "${j}"), (${text}):rep(${i})`,
        `(${text}):byte(${i})`,
        `string.char((${text}):byte(${i}, ${j}))`,
      ]),
);
