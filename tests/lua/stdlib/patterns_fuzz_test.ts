import * as fc from "fast-check";
import {
  EVERY_VERSION,
  literal,
  sample,
  testResults,
  testVersions,
  textOf,
  WITH_INTEGERS,
} from "./differential.ts";

const SETUP = `
function all(...)
  local found, step = {}, string.gmatch(...)
  repeat found[#found + 1] = { step() } until #found[#found] == 0
  return found
end
function joined(first, ...) return first ~= "b" and "<" .. table.concat({ first, ... }, "|") .. ">" end
words = { a = "A", b = false, ab = 1.5, [1] = "one", [""] = "_", ["1"] = {} }
bytes = "" for byte = 0, 255 do bytes = bytes .. string.char(byte) end
`;

const subject = textOf([..."aaabbc1A  ()[]%.-^$\n\0\xe9\xa0"], 14);
const single = fc.constantFrom(
  ...[..."aabbc1 ...\n\xe9"],
  ..."%a %A %d %s %S %w %W %p %l %u %c %x %z %Z %. %% %( %]".split(" "),
  ..."[ab] [^a] [a-c] [%a_] [^%s] []] [^]] [a-] [%]] [c-a] [%z\xe9] [+--] [%w-.] [\\^]".split(" "),
);
const item = fc.oneof(
  {
    weight: 8,
    arbitrary: fc.tuple(single, fc.constantFrom("", "", "*", "+", "-", "?")).map((parts) =>
      parts.join("")
    ),
  },
  fc.constantFrom(
    "()",
    "%b()",
    "%baa",
    "%1",
    "%2",
    "%f[%w]",
    "%f[%W]",
    "%f[%z]",
    "%f[^%z]",
    "$",
    "^",
  ),
);
const { sequence } = fc.letrec((tie) => ({
  sequence: fc.array(
    fc.oneof(
      { maxDepth: 2 },
      { weight: 3, arbitrary: item },
      tie("sequence").map((inner) => `(${inner})`),
    ),
    { maxLength: 3 },
  ).map((items) => items.join("")),
}));
const wellFormed = fc.tuple(
  fc.constantFrom("", "", "", "^"),
  sequence,
  fc.constantFrom("", "", "", "$"),
)
  .map((parts) => parts.join(""));
const soup = textOf([..."ab.%%[]()^$*+-?f10"], 7);
const replacement = fc.oneof(
  textOf(["x", "%0", "%1", "%2", "%%", "%", "$&", "$1"], 3).map(literal),
  fc.constantFrom("joined", "words", "7"),
);

async function uses(pattern, count) {
  const parts = fc.tuple(
    subject.map(literal),
    pattern.map(literal),
    fc.integer({ min: -6, max: 9 }),
    replacement,
  );
  return (await sample(parts, count)).flatMap(([text, pattern, n, replacement]) => {
    const calls = [
      `string.find(${text}, ${pattern})`,
      `string.find(${text}, ${pattern}, ${n}, ${n === 2})`,
      `string.match(${text}, ${pattern}, ${n})`,
      `all(${text}, ${pattern}), all(${text}, ${pattern}, ${n})`,
      `string.gsub(${text}, ${pattern}, ${replacement})`,
      `string.gsub(${text}, ${pattern}, ${replacement}, ${n})`,
    ];
    // A long subject has the pattern compiled, so the calls are made with each kind of matcher.
    return [...calls, `pcall(string.match, bytes .. bytes, ${pattern})`, ...calls];
  });
}

testVersions(EVERY_VERSION, "generated patterns match as in C", () => uses(wellFormed, 200), SETUP);

testVersions(
  EVERY_VERSION,
  "malformed patterns fail when and as in C",
  () => uses(soup, 100),
  SETUP,
);

testVersions(
  ["5.1", ...WITH_INTEGERS],
  "%g and NUL bytes in a pattern mean what they do in C",
  () => uses(textOf(["%g", "%G", "[%g]", "\0", "g", "a", "+", "."], 4), 40),
  SETUP,
);

testResults("the mixed dialect has %g", [
  [`("tok-1 b"):match("^%g+"), ("a \\233!"):gsub("[%G]", "_")`, `"tok-1" "a__!" 2`],
]);

testVersions(
  WITH_INTEGERS,
  "a pattern is too complex where it is in C",
  () =>
    [198, 199, 200, 201].flatMap((count) =>
      ["a?", "a*b", "a-b", "a+b", "c?", "c*"].flatMap((item) =>
        ["", "(a?)"].map((start) =>
          `(("${
            item === "a?" ? "a" : "ab"
          }"):rep(300)):find("^${start}" .. ("${item}"):rep(${count}))`
        )
      )
    ),
);

testVersions(EVERY_VERSION, "classes and letter case hold ASCII only", () => [
  ...[..."acdlpsuwxzACDLPSUWXZ"].flatMap((letter) => [
    `bytes:gsub("%${letter}", "")`,
    `bytes:gsub("[^%${letter}]+()", "")`,
  ]),
  "bytes:upper(), bytes:lower(), bytes:reverse()",
  `("Plain"):upper(), ("Plain"):lower()`,
], SETUP);

testVersions(
  EVERY_VERSION,
  "patterns work at large sizes and from within their own callbacks",
  () => [
    `#(("a"):rep(300000) .. "b"):match("^(.-)b$")`,
    `("a"):rep(300000):find("^a*.?$")`,
    `("a"):rep(300000):find("a+()")`,
    `(("<" .. ("a"):rep(200) .. "<b"):rep(600)):gsub("<", "&lt;")`,
    `(bytes:rep(80)):gsub("%W", function(c) return (("%02x"):format(c:byte()):gsub("%a", "(%0)")) end)`,
    `(bytes:rep(80)):gsub("", "-"):upper():reverse()`,
    `("ab"):rep(2000):find(("a."):rep(2000))`,
    `("a"):rep(40):match(("(a)"):rep(32))`,
    `("a"):rep(40):match(("(a)"):rep(33))`,
    `("ab cd"):gsub("(%w)(%w*)", function(a, b) return (b:gsub("(%w)(%w*)", "<%1>")) .. a end)`,
    `("ab cd"):gsub("()%w+", function(at) return ("x yz"):match("()%w+", at) end)`,
    `("abc"):gsub(".", setmetatable({}, { __index = function(_, key) return key:upper() end }))`,
  ],
  SETUP,
);
