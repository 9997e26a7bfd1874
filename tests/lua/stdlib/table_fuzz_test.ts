import * as fc from "fast-check";
import {
  EVERY_VERSION,
  integer64,
  literal,
  sample,
  testVersions,
  textOf,
  WITH_INTEGERS,
} from "./differential.ts";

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

testVersions(EVERY_VERSION, "sort makes the comparisons that C makes", async () => {
  const order = fc.constantFrom(
    "a < b",
    "a > b",
    "a < b and 0 or nil",
    "a <= b",
    "true",
    "(a + b) % 3 == 0",
  );
  return (await sample(fc.tuple(listOf(fc.nat(6), 40), order), 200))
    .map(([keys, order]) => `sorted(${keys}, function(a, b) return ${order} end)`);
}, SETUP);

testVersions(EVERY_VERSION, "sort orders numbers and bytes, and refuses a mixture", async () => {
  const text = textOf([..."aB1\0\n\xe9"], 3).map(literal);
  const lists = fc.oneof(
    listOf(fc.integer(), 30),
    listOf(text, 30),
    listOf(fc.oneof(text, fc.nat()), 4),
  );
  return (await sample(lists, 100)).map((list) => `after(${list}, table.sort)`);
}, SETUP);

testVersions(EVERY_VERSION, "the other table functions agree with C", async () => {
  const list = listOf(fc.constantFrom(`"a"`, `""`, "1", "2.5", "1e100", `"b"`, "7", "true"), 6);
  return (await sample(fc.tuple(list, position, position), 100)).flatMap(([list, i, j]) => [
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

testVersions(["5.1", ...WITH_INTEGERS], "an error leaves a sort half done", () => [
  `after({ 5, 3, 8, 1, 9, 2, 7 }, function(list)
    return pcall(table.sort, list, function(a, b) assert(a ~= 2, "two") return a < b end)
  end)`,
], SETUP);

const PROXIES = `
function logged(size, change, ...)
  local log, items = {}, { "a", "b", "c" }
  local function note(entry) log[#log + 1] = entry assert(#log < 12, "enough") end
  local proxy = setmetatable({}, {
    __len = function() return size end,
    __index = function(_, key) note("get " .. key) return items[key] or key end,
    __newindex = function(_, key, value) note(("set %d %s"):format(key, value)) end,
  })
  return log, select(2, pcall(function(...) return change(proxy, ...) end, ...))
end`;

testVersions(WITH_INTEGERS, "lists may be proxies, with positions of 64 bits", async () => {
  const place = fc.oneof(fc.bigInt(-1n, 5n), integer64).map(literal);
  const size = fc.constantFrom("0", "3", "3.0", "3.5", `"3"`, "math.maxinteger - 1");
  const edges = ["math.maxinteger - 1, math.maxinteger", "math.mininteger, math.mininteger + 1"];
  return [
    ...(await sample(fc.tuple(size, place, place, place), 150)).flatMap(([size, i, j, k]) => [
      `logged(${size}, table.insert, "x")`,
      `logged(${size}, table.insert, ${i}, "x")`,
      `logged(${size}, table.remove)`,
      `logged(${size}, table.remove, ${i})`,
      `logged(${size}, table.concat, ",", ${i}, ${j})`,
      `logged(${size}, table.unpack, ${i}, ${j})`,
      `logged(${size}, table.move, ${i}, ${j}, ${k})`,
      `table.concat({ "a", 1.0, 2 }, ",", ${i}, ${j})`,
    ]),
    ...edges.flatMap((range) => [
      `logged(0, table.unpack, ${range})`,
      `logged(0, table.concat, " ", ${range})`,
      `logged(0, table.move, ${range}, 1, {})`,
    ]),
    "logged(math.maxinteger, table.sort)",
    "logged(math.maxinteger, table.insert, 1)",
    "table.pack(1, nil, 2.0, nil)",
  ];
}, PROXIES);

testVersions(
  WITH_INTEGERS,
  "positions in strings have 64 bits",
  async () =>
    (await sample(fc.tuple(integer64.map(literal), integer64.map(literal)), 100)).flatMap((
      [i, j],
    ) => [
      `("abcd"):sub(${i}, ${j}), ("abcd"):find("", ${i}), ("abcd"):byte(${i}, ${j})`,
      `("abcd"):gsub("", "-", ${i})`,
      `("ab"):rep(${i} % 3 + (${j} >> 32 << 32), ",")`,
    ]),
);

testVersions(["5.1"], "counts keep only their low 32 bits", () => [
  `("ab"):rep(2^32 + 2, ","), string.char(2^32 + 65), math.ldexp(1, 2^32 + 1)`,
  `("aaa"):gsub("a", "b", 2^32 + 1), table.concat({ 1, 2, 3 }, "", 2^32 + 2)`,
  `select("#", ("a"):rep(9000):byte(1, 7997))`,
  `select("#", ("a"):rep(9000):byte(1, 7998))`,
]);

testVersions(
  EVERY_VERSION,
  "slices of strings agree with C",
  async () =>
    (await sample(
      fc.tuple(
        textOf([..."abc\0\xff"], 6).map(literal),
        fc.integer({ min: -9, max: 9 }),
        fc.integer({ min: -9, max: 9 }),
      ),
      100,
    ))
      .flatMap(([text, i, j]) => [
        `(${text}):sub(${i}), (${text}):sub(${i}, ${j}), (${text}):rep(${i})`,
        `(${text}):sub(${i}.7, "${j}")`,
        `(${text}):byte(${i})`,
        `string.char((${text}):byte(${i}, ${j}))`,
      ]),
);
