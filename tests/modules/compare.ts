/** Running the same cases on the built-in modules and on Debian's. */
import assert from "node:assert/strict";
import { runLua, runOriginalLua } from "../support/lua.ts";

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
    `print(try(assert(loadstring(${quote(`return ${code}`)}, "=case"))))`
  );
  return `${PRELUDE}\n${setup}\n${lines.join("\n")}`;
}

/** Asserts that each Lua expression of `expected` shows as the text beside it. */
export function assertShows(setup, expected) {
  const results = runLua(programFor(setup, expected.map(([code]) => code))).split("\n");
  expected.forEach(([code, shown], i) => assert.deepEqual([code, results[i]], [code, shown]));
}

const BATCH_SIZE = 2000;

/** Asserts that each Lua expression has the same values, or error, in both. */
export async function assertSame(setup, cases, normalize = (line) => line) {
  assert.ok(cases.length > 0);
  for (let start = 0; start < cases.length; start += BATCH_SIZE) {
    const batch = cases.slice(start, start + BATCH_SIZE);
    const program = programFor(setup, batch);
    const [ours, theirs] = [runLua(program), await runOriginalLua(program)]
      .map((output) => output.split("\n").map(normalize));
    assert.equal(theirs.length, batch.length + 1);
    batch.forEach((code, i) => assert.deepEqual([code, ours[i]], [code, theirs[i]]));
  }
}
