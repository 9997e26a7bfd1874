import assert from "node:assert/strict";
import * as fc from "fast-check";
import { encodeUtf8 } from "../../../src/system/bytes.ts";
import { compilePcre, MatchError, PatternError } from "../../../src/system/pcre/mod.ts";
import { quote } from "../../modules/compare.ts";
import { fuzzRuns } from "../../support/fuzz.ts";
import { runOriginalLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";

const REX = ["lua5.1", `/usr/lib/${Deno.build.arch}-linux-gnu/lua/5.1/rex_pcre2.so`];

const ATOMS = String.raw`a a a b b c A é É . . \w \W \d \s \S \h \R \N [ab] [^a] [a-c] []a] [\w-]
  [[:upper:]] [[:^alpha:]] [à-ü] \x61 \141 \n \Qa.\E \p{Lu} \PL \1 \2 \g{-1} (?1) \k<n> { a{,2}`;
const MARKS = String.raw`^ $ \b \B \A \z \Z \G (?i) (?-i) (?m) (?s) (?U) (?x) (?#c) (*F)`;
const OPENERS = "( ( ( (?: (?: (?> (?= (?! (?<= (?<! (?i: (?| (?<n> (?(1) (?(?=a) (?(?<!b)";
const QUANTIFIERS = "* + ? *? +? ?? *+ ++ ?+ {2} {1,2} {2,} {0,2}? {1,3}+";
/** PCRE2 measures conditionals, references and `(*F)` in a look-behind by rules of its own. */
const ODD_LOOK_BEHIND = /\(\?<[=!].*(\(\?\(|\(\*F|\\[gk12])/;
const oneOf = (words) => fc.constantFrom(...words.split(/\s+/));

const { pattern } = fc.letrec((tie) => ({
  group: fc.tuple(oneOf(OPENERS), tie("pattern")).map(([open, body]) => `${open}${body})`),
  atom: fc.oneof({ maxDepth: 3, depthSize: "large" }, oneOf(ATOMS), oneOf(ATOMS), tie("group")),
  item: fc.oneof(
    { weight: 4, arbitrary: tie("atom") },
    { weight: 4, arbitrary: fc.tuple(tie("atom"), oneOf(QUANTIFIERS)).map((p) => p.join("")) },
    { weight: 1, arbitrary: oneOf(MARKS) },
  ),
  pattern: fc.array(fc.array(tie("item"), { maxLength: 3 }), { minLength: 1, maxLength: 2 })
    .map((branches) => branches.map((items) => items.join("")).join("|")),
}));
const subject = fc.string({ unit: fc.constantFrom(..."aaabbcA1 \néÉ"), maxLength: 8 });
const prefix = fc.constantFrom("", "", "(a)?", "(a|b*)", "(*UTF)", "(*UTF)(*UCP)(?i)(.)?");

function ours(source, text) {
  try {
    const offsets = compilePcre(source).exec(text);
    return offsets?.map((offset) => offset < 0 ? "-" : offset).join(" ") ?? "none";
  } catch (thrown) {
    if (thrown instanceof PatternError) return "refused";
    if (thrown instanceof MatchError) return "undecided";
    throw thrown;
  }
}

const ORACLE = `
  local rex = require "rex_pcre2"
  local function try(source, text)
    local compiled, regex = pcall(rex.new, source)
    if not compiled then return print "refused" end
    local decided, from, to, groups = pcall(regex.exec, regex, text)
    if not decided or not from then return print(decided and "none" or "undecided") end
    local offsets = { from - 1, to }
    for i, offset in ipairs(groups) do offsets[i + 2] = offset and offset - i % 2 or "-" end
    print(table.concat(offsets, " "))
  end
`;

testWith(REX, "generated patterns match where PCRE2 matches, group by group", async () => {
  const cases = (await fc.sample(fc.tuple(prefix, pattern, subject), fuzzRuns(3000)))
    .map(([start, body, text]) => [encodeUtf8(start + body), encodeUtf8(text)])
    .filter(([source]) => !ODD_LOOK_BEHIND.test(source));
  const calls = cases.map((pair) => `try(${pair.map(quote)})`);
  const theirs = (await runOriginalLua(ORACLE + calls.join("\n"))).split("\n");
  const differences = cases.map((pair, i) => [...pair, ours(...pair), theirs[i]])
    // PCRE2 runs an endless recursion into a limit, or its optimiser rejects the subject first.
    .filter(([, , our, their]) => our !== their && our !== "undecided" && their !== "undecided");
  assert.deepEqual(differences.slice(0, 20), []);
});
