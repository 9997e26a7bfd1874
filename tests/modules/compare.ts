/** Running the same cases on the built-in modules and on Debian's. */
import assert from "node:assert/strict";
import { runLuaEachWay, runOriginalLua } from "../support/lua.ts";
import { testWith } from "../support/system.ts";

const C_MODULES = `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.1`;
export const CJSON = ["lua5.1", `${C_MODULES}/cjson.so`];
export const LPEG = ["lua5.1", `${C_MODULES}/lpeg.so`];
export const MARKDOWN = ["lua5.1", "/usr/share/lua/5.1/markdown.lua"];

/** A Lua literal for a string of bytes. */
export function quote(text) {
  const escape = (byte) => `\\${String(byte.charCodeAt(0)).padStart(3, "0")}`;
  return `"${text.replace(/[^ !#-[\]-~]/g, escape)}"`;
}

/** Defines `show`, which spells values on one line, and `try`, which shows a call's outcome. */
const PRELUDE = String.raw`
  local function spell(value)
    if type(value) == "string" then return (("%q"):format(value):gsub("\n", "n")) end
    if value ~= value then return "nan" end
    if _VERSION ~= "Lua 5.1" and math.type(value) == "integer" then return ("%di"):format(value) end
    if type(value) == "number" then return ("%.17g"):format(value) end
    if type(value) ~= "table" then return (tostring(value):gsub(": 0x.*", "")) end
    local fields = {}
    for key, field in pairs(value) do fields[#fields + 1] = spell(key) .. "=" .. spell(field) end
    table.sort(fields)
    return "{" .. table.concat(fields, ",") .. "}"
  end
  function show(...)
    local parts = {}
    for i = 1, select("#", ...) do parts[i] = spell((select(i, ...))) end
    return table.concat(parts, " ")
  end
  local function outcome(ok, ...)
    return ok and show(...) or "error: " .. (...):gsub("^[^ ]*:%d+: ", ""):gsub("\n", " ")
  end
  function try(...) return outcome(pcall(...)) end
`;

function programFor(setup, cases) {
  const lines = cases.map((code) =>
    `print(try(assert((loadstring or load)(${quote(`return ${code}`)}, "=case"))))`
  );
  return `${PRELUDE}\n${setup}\n${lines.join("\n")}`;
}

/** Asserts that each Lua expression of `expected` shows as the text beside it. */
export function assertShows(setup, expected) {
  const results = runLuaEachWay(programFor(setup, expected.map(([code]) => code))).split("\n");
  expected.forEach(([code, shown], i) => assert.deepEqual([code, results[i]], [code, shown]));
}

const BATCH_SIZE = 2000;

/** Asserts that each Lua expression has the same values, or error, in both. */
export async function assertSame(setup, cases, normalize = (line) => line, version = "mixed") {
  assert.ok(cases.length > 0);
  for (let start = 0; start < cases.length; start += BATCH_SIZE) {
    const batch = cases.slice(start, start + BATCH_SIZE);
    const program = programFor(setup, batch);
    const [ours, theirs] = [
      runLuaEachWay(program, { version }),
      await runOriginalLua(program, { version }),
    ].map((output) => output.split("\n").map((line) => normalize(line)));
    assert.equal(theirs.length, batch.length + 1);
    const differences = batch.flatMap((code, i) =>
      ours[i] === theirs[i] ? [] : [`${code}\n  ours:   ${ours[i]}\n  theirs: ${theirs[i]}`]
    );
    if (differences.length > 0) assert.fail(differences.slice(0, 40).join("\n"));
  }
}

/** The lines of `text` that are not blank. */
export function linesOf(text) {
  return text.split("\n").map((line) => line.trim()).filter(Boolean);
}

/**
 * A test of `assertSame` for each of `versions`. `file` is Debian's module, as in `lpeg.so`.
 * `cases` is a text with an expression on each line, or a function that gives a list.
 */
export function testBeside(
  file,
  name,
  { setup, cases, normalize, versions = ["mixed", "5.3", "5.4"] },
) {
  for (const version of versions) {
    const number = version === "mixed" ? "5.1" : version;
    const folder = file.endsWith(".so")
      ? C_MODULES.replace("5.1", number)
      : `/usr/share/lua/${number}`;
    testWith([`lua${number}`, `${folder}/${file}`], `${name} [${version}]`, async () => {
      const list = typeof cases === "function" ? await cases(version) : linesOf(cases);
      await assertSame(setup, list, normalize, version);
    });
  }
}
