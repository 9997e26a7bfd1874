/** Evaluates many Lua expressions in one run of Moongate and one of C Lua, and compares them. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fuzzRuns } from "../../support/fuzz.ts";
import { runLuaEachWay, runOriginalLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";

/** Prints each case's results, or its error, on one line. */
const PRELUDE = String.raw`
local function escape(char) return "\\" .. char:byte() .. ";" end
local function describe(value)
  if type(value) == "string" then return '"' .. value:gsub("[^ -~]", escape) .. '"' end
  if value ~= value then return "nan" end
  if type(value) == "number" then
    if _VERSION == "Lua 5.1" then return ("%.17g"):format(value) end
    return (math.type(value) == "integer" and "%d" or "%.17gf"):format(value)
  end
  if type(value) == "boolean" or value == nil then return tostring(value) end
  if type(value) ~= "table" then return type(value) end
  local fields = {}
  for key, field in pairs(value) do fields[#fields + 1] = describe(key) .. "=" .. describe(field) end
  table.sort(fields)
  return "{" .. table.concat(fields, ",") .. "}"
end
local function show(ok, ...)
  local parts = { ... }
  for i = 1, select("#", ...) do parts[i] = describe(parts[i]) end
  print(ok and table.concat(parts, " ") or "error " .. parts[1]:gsub("case:1: ", "here: "))
end
function check(source) show(pcall(assert((loadstring or load)("return " .. source, "=case")))) end
`;

/** A Lua literal for a string of bytes or a number. A `bigint` stands for an integer. */
export function literal(value) {
  if (typeof value === "string") {
    const escape = (char) => `\\${String(char.charCodeAt(0)).padStart(3, "0")}`;
    return `"${value.replace(/[^ -~]|["\\]/g, escape)}"`;
  }
  if (typeof value === "bigint") return value === -(2n ** 63n) ? "math.mininteger" : `(${value})`;
  if (Object.is(value, -0)) return `tonumber("-0.0")`;
  return Number.isFinite(value) ? `(${value})` : `(${Math.sign(value) || 0}/0)`;
}

/** Strings made of up to `maxLength` of these pieces. */
export function textOf(pieces, maxLength) {
  return fc.array(fc.constantFrom(...pieces), { maxLength, size: "max" }).map((list) =>
    list.join("")
  );
}

export function sample(arbitrary, count) {
  return fc.sample(arbitrary, fuzzRuns(count));
}

/** A function of `lua5.1` holds 262,143 constants, and a long run has more cases than that. */
const CASES_IN_A_FUNCTION = 10_000;

function program(expressions, setup) {
  const checks = expressions.map((source) => `check(${literal(source)})`);
  const parts = [PRELUDE, setup];
  while (checks.length > 0) {
    const batch = checks.splice(0, CASES_IN_A_FUNCTION).join("\n");
    parts.push(`do local function batch()\n${batch}\nend batch() end`);
  }
  return parts.join("\n");
}

function assertLines(output, expressions, expected) {
  const actual = output.split("\n").slice(0, -1);
  assert.equal(actual.length, expressions.length);
  const differences = expressions
    .map((source, i) => ({ source, actual: actual[i], expected: expected[i] }))
    .filter(({ actual, expected }) => actual !== expected);
  assert.deepEqual(differences.slice(0, 8), []);
}

/** `setup` is Lua that runs first. Each side has an empty folder of its own, in `FOLDER`. */
export async function assertSameAsLua(expressions, setup = "", version = "mixed") {
  using ours = tempFolder();
  using theirs = tempFolder();
  const source = ({ path }) => program(expressions, `FOLDER = ${literal(path)} ${setup}`);
  const expected = (await runOriginalLua(source(theirs), { version })).replaceAll(
    theirs.path,
    "FOLDER",
  );
  const reset = () => {
    ours[Symbol.dispose]();
    tempFolder({}, ours.path);
  };
  assertLines(
    runLuaEachWay(source(ours), { version, reset }).replaceAll(ours.path, "FOLDER"),
    expressions,
    expected.split("\n"),
  );
}

/** `expressions` is a function, so that nothing is generated for a test that does not run. */
export function testAgainstLua(name, expressions, setup = "") {
  testWith(["lua5.1"], name, async () => assertSameAsLua(await expressions(), setup));
}

export const WITH_INTEGERS = ["5.3", "5.4"];
export const EVERY_VERSION = ["mixed", "5.1", ...WITH_INTEGERS];

/** One test for each of `versions`, against its own interpreter. `expressions` is given the version. */
export function testVersions(versions, name, expressions, setup = "") {
  for (const version of versions) {
    testWith(
      [version === "mixed" ? "lua5.1" : `lua${version}`],
      `${name} (${version})`,
      async () => assertSameAsLua(await expressions(version), setup, version),
    );
  }
}

/** Integers of 64 bits, most of them beside an edge. */
export const integer64 = fc.oneof(
  fc.bigInt(-9n, 9n),
  fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
  fc.tuple(fc.constantFrom(7n, 8n, 16n, 31n, 32n, 53n, 63n), fc.bigInt(-2n, 2n), fc.boolean())
    .map(([power, step, negated]) => BigInt.asIntN(64, (negated ? -1n : 1n) * 2n ** power + step)),
);

/** For what Lua 5.1 lacks: pairs of an expression and how its results are shown. */
export function testResults(name, cases, setup = "") {
  const expressions = cases.map(([source]) => source);
  Deno.test(
    name,
    () =>
      assertLines(
        runLuaEachWay(program(expressions, setup)),
        expressions,
        cases.map(([, shown]) => shown),
      ),
  );
}
