import assert from "node:assert/strict";
import { compilePcre, UnsupportedPattern } from "../../../src/system/pcre/mod.ts";

const groups = (source, text, options) => compilePcre(source, options).groups(text);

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
      ["a$", "a\n", ["a"]],
    ]
  ) assert.deepEqual([source, groups(source, text)], [source, expected]);
});

Deno.test("a feature that is absent is told apart from a mistake", () => {
  for (const source of ["a(*SKIP)b", "\\X", "(?C1)", "(*CRLF)a", "(?(R)a)"]) {
    assert.throws(() => compilePcre(source), UnsupportedPattern);
  }
  assert.throws(() => compilePcre("a(b"), { message: "missing closing parenthesis", offset: 3 });
});

Deno.test("long subjects need no deep stack, and runaway patterns meet a limit", () => {
  const long = "ab".repeat(100_000);
  assert.equal(groups("^(a|b)*$", long)[1], "b");
  assert.equal(groups("\\w+\\d", long), undefined);
  assert.throws(() => groups("^(a+)+$", "a".repeat(40) + "!"), { code: "MATCHLIMIT" });
  assert.throws(() => groups("^(a|b)*$", long.repeat(10)), { code: "HEAPLIMIT" });
  assert.throws(() => groups("(?R)", "a"), { code: "RECURSELOOP" });
  assert.throws(() => groups("a", "\xff", { utf: true }), { code: "BADUTF8" });
  assert.throws(() => compilePcre("((ab){999}){999}"), /too large/);
  assert.throws(() => compilePcre("(".repeat(300)), /too deeply nested/);
});
