import * as fc from "fast-check";
import { fuzzRuns } from "../../support/fuzz.ts";
import { testWith } from "../../support/system.ts";
import { assertSame, LPEG, quote } from "../compare.ts";

const SETUP = `
  m, re = require "lpeg", require "re"
  function join(...) return "<" .. show(...) .. ">" end
  function twice(...) return (...), (...) end
  function nothing() end
  function odd(_, at, ...) return at % 2 == 1, ... end
  function step(subject, at) return at <= #subject and at + 1 end
  words = { a = "A", ab = 7, b = false }
  names = { word = m.P "ab", join = join, odd = odd, step = step }
  function each(match, ...)
    local results = {}
    for i, subject in ipairs { ... } do results[i] = try(match, subject) end
    return table.concat(results, " | ")
  end
  function matches(pattern, ...)
    return each(function(subject) return m.match(pattern, subject, 1, "extra") end, ...)
  end
`;

const subjects = fc.array(
  fc.string({ unit: fc.constantFrom("a", "a", "b", "c", "\xff"), maxLength: 6 }).map(quote),
  { minLength: 6, maxLength: 6 },
);

/** Fills each `$` of one of `forms` with a smaller expression. */
function expressions(leaves, forms, depth) {
  const leaf = fc.constantFrom(...leaves);
  if (depth === 0) return leaf;
  const part = expressions(leaves, forms, depth - 1);
  const branch = fc.tuple(fc.constantFrom(...forms), part, part)
    .map(([form, ...parts]) => form.replace(/\$/g, () => parts.shift()));
  return fc.oneof(leaf, { arbitrary: branch, weight: 5 });
}

// deno-fmt-ignore
const LEAVES = [
  "m.P'a'", "m.P'b'", "m.P'ab'", "m.P'aa'", "m.S'ac'", "m.R'bc'", "m.S'\\255b'", "m.P(1)", "m.P(2)",
  "m.P(-1)", "m.P(true)", "m.P(false)", "m.B'a'", "m.B(m.S'ab' * 1)", "(1 - m.P'ab')",
];
// deno-fmt-ignore
const OPERATORS = [
  "($ * $)", "($ * $)", "($ + $)", "($ + $)", "($ - $)", "(-$)", "(#$)", "($^0)", "($^1)", "($^-1)",
  "($^-2)", "(($ + 1)^0)",
];
const VALUES = ["m.Cp()", "m.Cc(1, nil)", "m.Cc'k'", "m.Carg(1)", "m.Cb'g'", "m.C(1)", "m.P(step)"];
/** None of these can raise: LPeg leaves open whether one runs in a match that is bound to fail. */
const MATCH_TIME = ["'a'", "true", "m.C(1) * m.Cp()", "m.Ct(m.C'a'^0)", "m.Cmt(1, odd) * m.C'b'^-1"]
  .map((body) => `m.Cmt(${body}, odd)`);
// deno-fmt-ignore
const CAPTURES = [
  "m.C($)", "m.Ct($)", "m.Cs($)", "m.Cg($)", "m.Cg($, 'g')", "(m.Cg($, 'g') * $)", "m.Cf($, join)",
  "($ / join)", "($ / twice)", "($ / nothing)", "($ / words)", "($ / 0)", "($ / 2)",
  "($ / 'x')", "($ / '%0-%1%%')", "($ / '%2')",
];

/** Where a grammar has several faults, or several rules in a cycle, any of them may be named. */
function anyFault(line) {
  return line.replace(/rule '\w+' may be left recursive|empty loop in rule '\w+'/g, "endless");
}

/** C 1.0.2 aborts when a match-time capture gives values inside an and-predicate. */
function survivable(code) {
  return /[#&]/.test(code) ? code.replace(/(, |=> ?)odd/g, "$1step") : code;
}

async function assertAgreement(cases) {
  await assertSame(SETUP, await fc.sample(cases.map(survivable), fuzzRuns(600)), anyFault);
}

function compare(name, patterns) {
  testWith(LPEG, `lpeg agrees with C on ${name}`, async () => {
    const cases = fc.tuple(patterns, subjects).map(([code, texts]) => `matches(${code}, ${texts})`);
    await assertAgreement(cases);
  });
}

compare("patterns", expressions(LEAVES, OPERATORS, 4));
compare(
  "captures",
  expressions([...LEAVES, ...VALUES, ...MATCH_TIME], [...OPERATORS, ...CAPTURES], 4),
);

const rule = expressions(
  [...LEAVES, "m.V(1)", "m.V'x'", "('a' * m.V(1))", "('b' * m.V'x')", "(1 * m.V'y')", "m.V'y'"],
  [...OPERATORS, "m.C($)", "m.Ct($)"],
  3,
);
compare("grammars", fc.tuple(rule, rule, rule).map(([a, x, y]) => `{ ${a}, x = ${x}, y = ${y} }`));

// deno-fmt-ignore
const notation = expressions(
  ["'a'", '"ab"', "[a-b]", "[^a]", "[]%l]", ".", "%a", "%W", "%word", "{}", "({:g: . :} =g)", "r", "<r>", "''"],
  [
    "$ $", "$ $", "$ / $", "($)", "($)*", "$+", "$?", "$^2", "$^-2", "$^+1", "!$", "& $", "{$}",
    "{~ $ ~}", "{| $ |}", "{:g: $ :} $", "{: $ :}", "$ -> '<%0>'", "$ -> {}", "$ -> 1", "$ -> join",
    "$ => odd", "($) ~> join", "(r <- 'a' $ / $)", "$ -- note\n",
  ],
  3,
);

testWith(LPEG, "re agrees with re.lua, on whole and on damaged expressions", async () => {
  const damaged = fc.tuple(notation, fc.nat(30)).map(([text, at]) =>
    text.slice(0, at) + text.slice(at + 1)
  );
  const cases = fc.tuple(fc.oneof(notation, damaged).map(quote), subjects).chain(([text, texts]) =>
    fc.constantFrom(
      `matches(re.compile(${text}, names), ${texts})`,
      `each(function(s) return re.find(s, ${text}, 2) end, ${texts})`,
      `each(function(s) return re.gsub(s, ${text}, "[%0]") end, ${texts})`,
    )
  );
  await assertAgreement(cases);
});
