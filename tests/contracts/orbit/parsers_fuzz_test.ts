/** Generated routes, templates and conditions give what Debian's LPeg grammars give. */
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fuzzRuns } from "../../support/fuzz.ts";
import { testWith } from "../../support/system.ts";
import { luaString, ORIGINALS, runChecks, runChecksInOriginal } from "./support.ts";

const BATCH = 500;

const textOf = (pieces, maxLength) =>
  fc.array(typeof pieces[0] === "string" ? fc.constantFrom(...pieces) : pieces, { maxLength })
    .map((parts) => parts.join(""));

/**
 * `prelude` defines `try`, which gets each case's strings. What the original refuses we may
 * accept, but it must accept at least half, or the comparison would say little.
 */
async function compare(arbitrary, runs, prelude) {
  const cases = await fc.sample(arbitrary, fuzzRuns(runs));
  let accepted = 0;
  for (let start = 0; start < cases.length; start += BATCH) {
    const batch = cases.slice(start, start + BATCH).map((each) => [each].flat());
    const source = `local show = require("check").show ${prelude}
      for _, case in ipairs{ ${batch.map((each) => `{${each.map(luaString)}}`)} } do
        local ok, result = pcall(try, unpack(case))
        io.write(ok and show(result):gsub("0x%x+", "") or "refused", "\\1")
      end`;
    const ours = runChecks(source).split("\x01");
    const theirs = (await runChecksInOriginal(source)).split("\x01");
    batch.forEach((each, i) => {
      if (theirs[i] === "refused") return;
      accepted++;
      assert.deepEqual([each, ours[i]], [each, theirs[i]]);
    });
  }
  assert.ok(accepted * 2 > cases.length, `only ${accepted} of ${cases.length} were compared`);
}

testWith(ORIGINALS, "routes match and build as the original's do", () => {
  const route = textOf(["/a", "/", ".", "/:x", ".:y", "/?:o?", ".?:p?", "/*", ".*", "b", ":"], 4);
  const path = textOf(["/a", "/", ".", "/b", ".c", "b", "%41+"], 4);
  return compare(
    fc.tuple(route, path),
    3000,
    `local R = require "orbit.routes"
    local function try(route, path)
      return { R(route):match(path), R(route):build{ x = path, y = "a@b c", o = "o", splat = { path } } }
    end`,
  );
});

const NAMES = `local cosmo = require "cosmo"
  local function try(template)
    return cosmo.compile(template)({
      a = "A", n = 2, t = { 5, k = "K" }, list = { { a = "x" }, "y", { _template = 2 } },
      f = function(arg) return show(arg) end, map = cosmo.map, cif = cosmo.cif,
    })
  end`;

testWith(ORIGINALS, "well-formed templates fill as the original's do", () => {
  const { template } = fc.letrec((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("n", "$n", "1.5e1", "0x10", "'s\\''", '"}"', "[[\n$a]]", "t.k", "$t|1", "#t"),
      fc.tuple(
        tie("expression"),
        fc.constantFrom(" .. ", " or ", " == ", " and\n"),
        tie("expression"),
      )
        .map((parts) => parts.join("")),
      tie("expression").chain((e) =>
        fc.constantFrom(
          `( ${e} )`,
          `f{${e}}`,
          `f({ k = ${e}, [1]=n })`,
          `$(${e})`,
          `a:sub(1, n, ${e})`,
        )
      ),
    ),
    template: textOf(
      fc.oneof(
        { maxDepth: 3 },
        fc.constantFrom("text", " ", "\n", "$$", "$ ", "$a ", "$it;", "$t|k.", "$gone ", "\xe9"),
        tie("expression").chain((e) => fc.constantFrom(`$(${e});`, `$f{ ${e} };`)),
        fc.tuple(
          fc.constantFrom("$list", "$map{1,n}", "$cif{gone}"),
          tie("template"),
          fc.constantFrom(",", " ", " ,\n"),
          tie("template"),
        ).map(([head, one, comma, two]) => `${head}[[${one}]]${comma}[[${two}]];`),
      ),
      3,
    ),
  }));
  return compare(template, 400, NAMES);
});

testWith(ORIGINALS, "scraps of template syntax fill as the original's do", () => {
  const scraps = "$ $ $a $list $f $t | 1 ( ) { } [[ ]] [=[ ]=] [ ] , ' n . = -".split(" ");
  return compare(textOf([...scraps, " ", "\n"], 8), 3000, NAMES);
});

testWith(ORIGINALS, "conditions expand as the original's do", () => {
  const space = fc.constantFrom(" ", "  ", "\n\t");
  const comparison = fc.tuple(
    fc.constantFrom("a", "t.b_1", "c"),
    fc.oneof(
      fc.constantFrom("=?", " >= ?", "<>\n?", " like ?", " not  in ?"),
      fc.constantFrom(" = t.id", "!=c", " is not null"),
    ),
  ).map((parts) => parts.join(""));
  const joined = (term) =>
    fc.tuple(
      term,
      fc.array(fc.tuple(space, fc.constantFrom("and", "OR"), space, term), { maxLength: 3 }),
    )
      .map((parts) => parts.flat(2).join(""));
  return compare(
    joined(fc.oneof(comparison, joined(comparison).map((inner) => `(${inner})`))),
    500,
    `local parser = require("orbit.model").condition_parser
    local function try(condition)
      return parser:match(condition, 1, function(column, op) return "<" .. column .. "|" .. op .. ">" end)
    end`,
  );
});
