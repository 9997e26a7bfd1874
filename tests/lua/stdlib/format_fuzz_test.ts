import * as fc from "fast-check";
import {
  EVERY_VERSION,
  integer64,
  literal,
  sample,
  testAgainstLua,
  testVersions,
  textOf,
  WITH_INTEGERS,
} from "./differential.ts";

const whole = (min, max) => fc.integer({ min, max });
const number = fc.oneof(
  whole(-300, 300),
  fc.maxSafeInteger(),
  fc.double(),
  // Exact ties, and decimals that only look like ties.
  fc.tuple(whole(-9999, 9999), whole(1, 12)).map(([n, power]) => n / 2 ** power),
  fc.tuple(whole(-99999, 99999), whole(-18, 22)).map(([n, power]) => Number(`${n}5e${power}`)),
  fc.constantFrom(
    0,
    -0,
    0.5,
    99.5,
    999999.5,
    1e15,
    1e21,
    2 ** 31,
    2 ** 63,
    -(2 ** 63),
    2 ** 64,
    1.5e19,
    Infinity,
    -Infinity,
    NaN,
  ),
);
const text = textOf([...'ab "\\\n\r\0\xff1', "x".repeat(48)], 6);

function directive(conversions) {
  const optional = (arbitrary) => fc.oneof(fc.constant(""), arbitrary);
  const precision = optional(
    fc.oneof(whole(0, 6), whole(0, 99), fc.constant("")).map((n) => `.${n}`),
  );
  return fc.tuple(
    optional(textOf([..."-+ #0"], 3)),
    optional(whole(1, 30)),
    precision,
    fc.constantFrom(...conversions),
  )
    .map((parts) => `<%${parts.join("")}>`);
}

async function formats(count, ...parts) {
  return (await sample(fc.tuple(...parts), count)).map((args) =>
    `string.format(${args.map(literal)})`
  );
}

// With "%#g", glibc drops the zeros of a number that rounds up to the next power of ten.
const floatDirective = directive("fffeEgG").filter((format) => !/#.*g/i.test(format));

testAgainstLua("floats are formatted as in C", () => formats(3000, floatDirective, number));

testAgainstLua("only an exact tie rounds to the even digit, at every precision", () => [
  `("%.97e"):format(-7.200322210476535e+243)`,
  `("%.99G"):format(1.260681185007045e+307)`,
  ...Array.from({ length: 100 }, (_, places) => places).flatMap((places) => [
    `(function() local t = {} for n = 1, 160 do
      t[n] = ("%.${places}e %.${places}g"):format(2 ^ -n, 3 * 2 ^ -n)
    end return table.concat(t, " ") end)()`,
    `(function() local t = {} for odd = 1, 41, 2 do
      t[#t + 1] = ("%.${places}f"):format(odd * 2 ^ -${places + 1})
    end return table.concat(t, " ") end)()`,
    `("%.0e %.1e %.1e %.0e"):format(25e${places}, 125e${places}, 135e${places}, 95e${places})`,
  ]),
]);

/** Whole floats, and numerals, are what only the versions with integers tell apart. */
function numbersOf(version) {
  if (!WITH_INTEGERS.includes(version)) return number.map(literal);
  return fc.oneof(
    integer64.map(literal),
    number.map(literal),
    integer64.map((n) => `(${n}.0)`),
    integer64.map((n) => `"${n}"`),
  );
}

async function formatsOf(count, format, value) {
  return (await sample(fc.tuple(format.map(literal), value), count))
    .map((args) => `string.format(${args})`);
}

testVersions(
  EVERY_VERSION,
  "integers are formatted as in C",
  (version) => formatsOf(700, directive("diouxX"), numbersOf(version)),
);

testVersions(WITH_INTEGERS, "numbers of either kind are formatted as in C", async (version) => [
  ...await formatsOf(500, fc.oneof(floatDirective, directive("aAF")), numbersOf(version)),
  ...await formatsOf(300, fc.constantFrom("%q", "%s", "%c", "%5s"), numbersOf(version)),
  ...["nil", "true", "{}", "print"].map((value) => `("%q"):format(${value})`),
  `("%p %8p %-8p|"):format(1, nil, true)`,
  `("%p"):format(print) == tostring(print):match("0x%x+")`,
]);

testVersions(EVERY_VERSION, "strings and characters are formatted as in C", async () => [
  ...await formats(300, directive("sq"), fc.oneof(text, number)),
  ...await formats(100, directive("c"), whole(-2, 300)),
  ...await formats(100, fc.constantFrom("%q", "%s"), text),
  String.raw`("%q"):format("\1\0012\31\127\128\t")`,
]);

testVersions(EVERY_VERSION, "malformed formats fail as in C", async (version) => {
  const strays = version === "mixed" ? [] : [..."\0\n\xe9apq#", "-".repeat(10)];
  const format = textOf([..."%%%%%%--0019..dcsfy*l ", ...strays], 8);
  return (await formats(500, format, whole(0, 9), fc.constantFrom("7", "x")))
    // An address differs from run to run.
    .filter((call) => !/p.*"[7x]"/.test(call) || !/%.*%/.test(call));
});

testVersions(EVERY_VERSION, "tostring and tonumber agree with C", async () => [
  ...(await sample(number, 500)).map((n) =>
    `tostring(${literal(n)}), tonumber(tostring(${literal(n)}))`
  ),
  ...(await sample(textOf([..."0119..eE-+xXaFp \t\0", "0x", "inf", "nan"], 6), 500)).map(literal)
    .map((text) =>
      `tonumber(${text}), tonumber(${text}, 16), tonumber(${text}, 2), tonumber(${text}, 36)`
    ),
]);

testVersions(EVERY_VERSION, "math gives the results of C", async (version) => [
  ...(await sample(fc.tuple(numbersOf(version), numbersOf(version), whole(-2200, 2200)), 150))
    .flatMap(([x, y, shift]) => {
      const later = WITH_INTEGERS.includes(version) ? ["tointeger", "type", "ult"] : [];
      const exact = "abs ceil floor sqrt modf frexp deg rad fmod max min".split(" ");
      return [
        ...[...exact, ...later].map((name) => `math.${name}(${x}, ${y})`),
        `math.ldexp(${x}, ${shift})`,
      ];
    }),
  "math.sin(0), math.cos(0), math.exp(0), math.log(1), math.log10(1000), math.pow(2, 3), math.huge",
  ...version === "mixed" ? [] : ["math.log(8, 2), math.atan(0, -1), math.maxinteger"],
  // The last bit of these is each maths library's own.
  ...(await sample(whole(1, 999), 20)).flatMap((n) =>
    "sin cos tan asin acos atan sinh cosh tanh exp log log10".split(" ")
      .map((name) => `("%.10g"):format(math.${name}(${n} / 1000))`)
  ),
]);

testVersions(EVERY_VERSION, "a seeded math.random draws what it does in C", async (version) => {
  const wide = WITH_INTEGERS.includes(version) ? integer64 : whole(-5, 1e6);
  const seed = WITH_INTEGERS.includes(version) ? integer64 : fc.oneof(whole(-3, 3), fc.integer());
  const parts = fc.tuple(seed, whole(-2, 1e6), wide, wide).map((list) => list.map(literal));
  return (await sample(parts, 100)).flatMap(([seed, n, low, high]) => [
    `math.randomseed(${seed}, ${n})`,
    `math.random(), math.random(-7, ${n}), math.random(${n})`,
    `math.random(${low}, ${high})`,
    `math.random(0)`,
  ]);
});
