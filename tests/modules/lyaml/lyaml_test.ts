import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { startSite } from "../../support/sites.ts";
import { linesOf, quote, testBeside } from "../compare.ts";

const setup = String.raw`
  lyaml = require "lyaml"
  lyaml.null.isNull = true
  -- The wording of a syntax error is the parser's own.
  function read(...)
    local ok, value = pcall(lyaml.load, ...)
    return ok, ok and value
  end`;

const SCALARS =
  `~ null Null yes No on OFF y n true 0 -0 12 +12 1_000 017 08 0o17 0x1F -0x_f 0b101 0b1
  1:30 -1:30:00 1:30.5 1.5 1. .5 1e3 1.0e+3 1.0 0x.8 .inf -.INF .nan inf nan e 1e 2024-01-02 1.2.3 = <<
  9007199254740993 9223372036854775807 9223372036854775808 caf\xc3\xa9 a#b a:b -a ?a "1" '1' "~"`
    .split(/\s+/);

const DOCUMENTS = linesOf(String.raw`
  a: 1\nb:\n  - x\n  - {c: [1, 2], d: }\n
  - - a\n  - b\n- k: v\n  l: w\n-\n
  a: |\n  one\n   two\n\nb: >-\n  one\n  two\n\n  three\nc: |+\n  x\n\n
  a: one\n  two # note\nb: "x\\ty\\u00e9\\x41\n  z"\nc: 'it''s'
  base: &b {x: 1, y: 2}\nmore:\n  <<: *b\n  y: 3\nboth:\n  y: 0\n  <<: [*b, {z: 1}]
  a: &s text\nb: *s\n*s : 1
  a: 1\na: 2
  ? [1]\n: 2
  1: a\n2.5: b\ntrue: c
  [a: 1, b]
  {a, b: 1}
  - !!str 12\n- !!int "12"\n- !!float 1\n- !!bool y\n- !!null x\n- !mine 12\n- !!binary aGk=\n- ! 12
  !!set {a, b}
  !!omap [a: 1, b: 2]
  !!int x
  %YAML 1.1\n---\na: 1\n...\n---\nb\n---\n
  \xef\xbb\xbfa: 1\r\nb: 2\r\n
  # only a comment
  ---
  a: *none
  <<: 1
  <<: [1]
  a: [1
  a: b: c
  a:\n\t- b
  a: "open
  a: \xff
  a: \x01
  a: {\n  b: 1\n}
  a: [\n1,\n2\n]\nb: "one\ntwo"
  a: [1\n---\nb]
  %TAG !e! tag:yaml.org,2002:\n---\n- !e!int "1"\n- !<tag:yaml.org,2002:int> "2"
  a:\n- 1\n- 2\nb: 3
  __proto__: 1\nconstructor: 2`).map((line) =>
  line.replace(
    /\\(x[\da-f]{2}|.)/g,
    (_, code) =>
      code[0] === "x"
        ? String.fromCharCode(parseInt(code.slice(1), 16))
        : { n: "\n", r: "\r", t: "\t" }[code] ?? code,
  )
);

testBeside("yaml.so", "lyaml.load answers as lyaml does", {
  setup,
  cases: () => [
    ...SCALARS.map((text) => `read(${quote(`- ${text}`)})`),
    ...["", ...DOCUMENTS].map((text) => `read(${quote(text)}, { all = true })`),
    `lyaml.load("a\\n---\\nb"), lyaml.load("a\\n---\\nb", true), lyaml.load("")`,
    `lyaml.load("[1, a]", { implicit_scalar = string.upper })`,
    `lyaml.load("!x a", { explicit_scalar = { ["!x"] = string.upper } })`,
    `(function(t) return t[1] == t[2] end)(lyaml.load("[&a {}, *a]"))`,
    `require("lyaml.implicit").octal("017"), require("lyaml.explicit").float("1")`,
  ],
});

testBeside("yaml.so", "lyaml.dump writes what lyaml does", {
  setup,
  cases: () => [
    ...SCALARS.filter((text) => !/['=]/.test(text)).map((text) =>
      `lyaml.dump { { ${quote(text)} } }`
    ),
    ...linesOf(String.raw`
      {}
      { {} }
      { 1, "a", true, lyaml.null }
      { { 1, 1.5, 1e100, 2 ^ 53, 1 / 0, -1 / 0, 0 / 0, false, lyaml.null, {} } }
      { { a = { b = { 1, { c = {} }, { 2, 3 } } } } }
      { { [2] = "a" } }
      { { "", " a", "a ", "a: b", "a #b", "- a", "[a", "*a", "it's", '"', "\1" } }
      { { a = "one\ntwo" }, { a = "one\ntwo\n" }, { "one\n\n" } }
      { { ["a b"] = 1 }, { [""] = 1 }, { ["1"] = 1 }, { [true] = 1 } }
      { print }`).map((documents) => `lyaml.dump(${documents})`),
    // These are quoted or folded in another way, and mean the same.
    String.raw`lyaml.load(lyaml.dump { { "'1'", "'", "=", "---", "a\tb", ("word "):rep(40) } })`,
    String.raw`lyaml.load(lyaml.dump { "one\ntwo" })`,
    `(function(t) return lyaml.dump({ { t, t } }, { anchors = { T = t } }) end) { 1 }`,
    `(function(t) return lyaml.dump({ { t, t } }, { T = t }) end) { a = 1 }`,
  ],
});

function load(text) {
  return runLua(`io.write(type(require("lyaml").load(io.read "*a")))`, { stdin: text });
}

Deno.test("lyaml refuses text beyond its limits", () => {
  const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
  assert.equal(load(nested(200)), "table");
  assert.throws(() => load(nested(100_000)), /nests more than 200 levels/);
  assert.throws(() => load("- ".repeat(100_000)), /nests more than 200 levels/);
  assert.throws(() => load("#".repeat((2 << 20) + 1)), /longer than 2 MiB/);
  const tenfold = (levels) =>
    Array.from({ length: levels }, (_, i) => `- &a${i} [${(i ? `*a${i - 1},` : "x,").repeat(10)}]`)
      .join("\n");
  assert.equal(load(tenfold(5)), "table");
  assert.throws(() => load(tenfold(9)), /aliases stand for more than 1000000 values/);
  assert.throws(() => runLua(`t = {} t[1] = t require("lyaml").dump { t }`), /holds itself/);
});

Deno.test("a fault in YAML has its line and column", () => {
  assert.throws(() => load("a: 1\nb: *none"), /^Error: 2:4: invalid reference: none/);
});

Deno.test("YAML at its limit fits a worker's memory, or is refused without ending it", async () => {
  const page = (text) =>
    `<% package.path, package.cpath = "", ""
      local ok, value = pcall(require("lyaml").load, ${text}) cgilua.put(ok and #value or value) %>`;
  await using site = await startSite({
    args: ["--timeout", "300"],
    files: {
      "records.lp": page(String.raw`("- id: 1\n  name: ab\n  tags: [a, b]\n"):rep(61000)`),
      "dense.lp": page(`"[" .. (":,"):rep(1e6) .. "]"`),
    },
  });
  assert.equal(await site.text("/records.lp"), "61000");
  assert.match(await site.text("/dense.lp"), /not enough memory/);
});
