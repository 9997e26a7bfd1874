/** Integers and floats, around every edge at which their form in JavaScript changes. */
import * as fc from "fast-check";
import { integer64, literal, sample, testVersions, WITH_INTEGERS } from "./stdlib/differential.ts";

const BINARY = "+ - * / % // & | ~ << >> < <= == ~= ..".split(" ");
const float = fc.oneof(
  fc.constantFrom("0.0", "(-0.0)", "0.5", "(-1.5)", "1e-30", "1e308", "(1/0)", "(-1/0)", "(0/0)"),
  fc.constantFrom("2^53", "(-2^53)", "2^63", "(-2^63)", "(2^52+0.5)"),
  integer64.map((n) => `(${n}.0)`),
).map((text) => `(${text})`);
const number = fc.oneof(integer64.map(literal), integer64.map(literal), float);
const operand = fc.oneof({ arbitrary: number, weight: 9 }, {
  arbitrary: fc.constantFrom('"10"', '"0x10"', '"1.5"', '"x"', "{}"),
  weight: 1,
});

/** Constants are folded or compiled in, and variables are not. */
function inEveryForm([a, operator, b]) {
  // A NaN's sign shows only when it is printed.
  if (operator === ".." && (a + b).includes("0/0")) return [];
  return [
    `${a} ${operator} ${b}`,
    `(function(a) return a ${operator} ${b} end)(${a})`,
    `(function(b) return ${a} ${operator} b end)(${b})`,
    `(function(a, b) return a ${operator} b end)(${a}, ${b})`,
  ];
}

testVersions(WITH_INTEGERS, "operators give C's results", async () => [
  `"16" // 0`,
  `"16" % 0`,
  ...(await sample(fc.tuple(operand, fc.constantFrom(...BINARY), operand), 1500)).flatMap(
    inEveryForm,
  ),
  ...(await sample(fc.tuple(fc.constantFrom("-", "~"), operand), 200))
    .flatMap((
      [operator, a],
    ) => [`${operator} ${a}`, `(function(a) return ${operator} a end)(${a})`]),
  ...(await sample(fc.tuple(number, fc.constantFrom(0, 1, 2, -1)), 50)).map(([a, b]) =>
    `${a} ^ ${b}`
  ),
]);

const { expression } = fc.letrec((tie) => {
  const name = fc.constantFrom("a", "b", "t.c", "up");
  const part = fc.oneof({ maxDepth: 3 }, name, integer64.map(literal), tie("expression"));
  const joined = (left, operators, right) =>
    fc.tuple(left, fc.constantFrom(...operators), right).map((words) => `(${words.join(" ")})`);
  return {
    expression: fc.oneof(
      { arbitrary: joined(part, ["+", "-", "*", "&", "|", "~"], part), weight: 4 },
      { arbitrary: joined(part, ["<<", ">>"], fc.integer({ min: -1, max: 64 })), weight: 2 },
      { arbitrary: joined(fc.constant("either"), ["or"], part), weight: 1 },
    ),
  };
});

testVersions(WITH_INTEGERS, "whole expressions give C's results", async () => {
  const input = fc.oneof({ arbitrary: integer64.map(literal), weight: 15 }, number);
  return (await sample(fc.tuple(expression, expression, input, input, input), 1000)).map((
    [first, second, a, b, c],
  ) =>
    `(function(up) return (function(a, b, t, results)
      for i = 1, 3 do
        local either = i == 2 and 7
        local x = ${first}
        a = x ~ ${second}
        results[i] = x .. " " .. a
      end
      return results
    end)(${a}, ${b}, { c = ${c} }, {}) end)(${b})`
  );
});

testVersions(WITH_INTEGERS, "numbers are keys, text and arguments as in C", async () => [
  ...(await sample(fc.tuple(number, number), 300)).flatMap(([a, b]) => [
    `(function(t) t[${a}] = 1 return t[${b}], t[${a} + 0.0], next(t) end)({})`,
    `rawequal(${a}, ${b}), tonumber(tostring(${a})), math.type(${a})`,
  ]),
  ...(await sample(
    fc.tuple(fc.stringMatching(/^ ?-?[0-9a-fz]{1,22}$/), fc.integer({ min: 2, max: 36 })),
    200,
  ))
    .map(([text, base]) => `tonumber(${literal(text)}, ${base}), tonumber(${literal(text)})`),
]);

testVersions(
  WITH_INTEGERS,
  "a numeric for counts as in C",
  async (version) =>
    (await sample(fc.tuple(operand, operand, operand), 800))
      // Lua 5.3 wraps round past the greatest integer, and both are unruly with a NaN.
      .filter((parts) => !parts.join().includes("0/0"))
      .filter((parts) => version === "5.4" || !/\d{19}|mininteger/.test(parts[0] + parts[2]))
      .map((parts) =>
        `(function(t) for i = ${parts} do t[#t + 1] = i if #t == 3 then break end end return t end)({})`
      ),
);
