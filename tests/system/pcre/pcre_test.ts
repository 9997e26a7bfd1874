import assert from "node:assert/strict";
import { compilePcre, FLAGS } from "../../../src/system/pcre/mod.ts";
import { siteTests } from "../../support/sites.ts";
import { tempFolder } from "../../support/system.ts";

const groups = (source, text, flags) => compilePcre(source, flags).groups(text);

Deno.test("patterns that JavaScript lacks, or would answer otherwise, have PCRE's answers", () => {
  for (
    const [source, text, expected] of [
      ["a++b", "aab", ["aab"]],
      ["a++a", "aaa", undefined],
      ["(?>a|ab)c", "abc", undefined],
      ["a(?i)b|c", "C", ["C"]],
      ["(?:(a)|b)+", "ab", ["ab", "a"]],
      ["^(.*)?$", "", ["", ""]],
      ["(a)?\\1b", "b", undefined],
      ["\\((?:[^()]++|(?R))*\\)", "x(a(b)c))", ["(a(b)c)"]],
      ["(?(DEFINE)(?<n>\\d+))(?&n)\\.(?&n)", "v1.20", ["1.20", undefined]],
      ["(<)?\\w+(?(1)>)", "<a>", ["<a>", "<"]],
      ["id=\\K\\d+", "id=42", ["42"]],
      ["(?i)\xe9", "\xc9", undefined],
      ["\\s", "\xa0", undefined],
      ["(*LIMIT_MATCH=10000)B.D", "ABCD", ["BCD"]],
      ["ab(*SKIP)(*F)|\\w+", "ab cd", ["cd"]],
      ["a\0(b)", "a\0b", ["a\0b", "b"]],
      ["", "", [""]],
      ["a$", "a\n", ["a"]],
    ]
  ) assert.deepEqual([source, groups(source, text)], [source, expected]);
});

Deno.test("a mistake is reported with its place, and groups are known by name", () => {
  assert.throws(() => compilePcre("a(b"), { message: "missing closing parenthesis", offset: 3 });
  const { names } = compilePcre("(?J)(?<day>a)(b)|(?<day>c)(?<n>d)");
  assert.deepEqual([...names], [["day", [1, 3]], ["n", [4]]]);
});

Deno.test("long subjects need no deep stack, and runaway patterns meet a limit", () => {
  const long = "ab".repeat(100_000);
  assert.equal(groups("^(a|b)*$", long)[1], "b");
  assert.throws(() => groups("^(a+)+$", "a".repeat(40) + "!"), /match limit exceeded/);
  assert.throws(() => groups("^(a|b)*$", long.repeat(10)), /heap limit exceeded/);
  assert.throws(() => compilePcre("(".repeat(300)), /too deeply nested/);
});

Deno.test("text that is not UTF-8 is refused in UTF mode, in later searches too", () => {
  assert.throws(() => groups("a", "\xff", FLAGS.UTF), /UTF-8 error/);
  const search = compilePcre("(*UTF).").searcher("\xff.\xc3\xa9");
  assert.deepEqual(search(2), [2, 4]);
  assert.throws(() => search(3), /bad offset into UTF string/);
  assert.throws(() => search(0), /UTF-8 error/);
});

// The loader finds this empty file first, and so cannot open the library.
const broken = tempFolder({ "libpcre2-8.so.0": "" });
addEventListener("unload", () => broken[Symbol.dispose]());

siteTests("without libpcre2", {
  env: { LD_LIBRARY_PATH: broken.path },
  args: ["--builtin", "rex_pcre2"],
  files: {
    "open.txt": "open",
    "rex.lp": `<%= select(2, pcall(require("rex_pcre2").match, "a", "a")) %>`,
    "guarded/.htaccess": `<FilesMatch "\\.csv$">\nRequire all denied\n</FilesMatch>\n`,
    "guarded/a.csv": "secret",
  },
}, {
  async "what needs no pattern is served"(site) {
    assert.equal(await site.text("/open.txt"), "open");
  },
  async "a script is told which package to install"(site) {
    assert.match(await site.text("/rex.lp"), /install libpcre2-8-0/);
  },
  async "what a pattern guards is closed, and the log says why"(site) {
    const response = await site.fetch("/guarded/a.csv");
    assert.doesNotMatch(await response.text(), /secret/);
    assert.equal(response.status, 403);
    await site.logged(/install libpcre2-8-0/);
  },
});
