import * as fc from "fast-check";
import { literal, sample, testAgainstLua, textOf } from "./differential.ts";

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

testAgainstLua("integers are formatted as in C", () => formats(2000, directive("diouxX"), number));

testAgainstLua("strings and characters are formatted as in lua5.1", async () => [
  ...await formats(600, directive("sq"), fc.oneof(text, number)),
  ...await formats(200, directive("c"), whole(-2, 300)),
]);

testAgainstLua(
  "malformed formats fail as in lua5.1",
  () => formats(800, textOf([..."%%%%--0019..dsfy*l "], 8), whole(0, 9), fc.constantFrom("7", "x")),
);

testAgainstLua("tostring and tonumber agree with lua5.1", async () => [
  ...(await sample(number, 1500)).map((n) =>
    `tostring(${literal(n)}), tonumber(tostring(${literal(n)}))`
  ),
  ...(await sample(textOf([..."0119..eE-+xXaFp \t\0", "0x", "inf", "nan"], 6), 1500)).map(literal)
    .map((text) =>
      `tonumber(${text}), tonumber(${text}, 16), tonumber(${text}, 2), tonumber(${text}, 36)`
    ),
]);

testAgainstLua("math gives the results of C", async () => [
  ...(await sample(fc.tuple(number, number, whole(-2200, 2200)), 400)).flatMap((numbers) => {
    const [x, y, shift] = numbers.map(literal);
    const exact = ["abs", "ceil", "floor", "sqrt", "modf", "frexp", "deg", "rad"];
    return [
      ...exact.map((name) => `math.${name}(${x})`),
      `math.fmod(${x}, ${y}), math.max(${x}, ${y}), math.min(${x}, ${y}), math.ldexp(${x}, ${shift})`,
    ];
  }),
  // The last bit of these is each maths library's own.
  ...(await sample(whole(1, 999), 20)).flatMap((n) =>
    "sin cos tan asin acos atan sinh cosh tanh exp log log10".split(" ")
      .map((name) => `("%.10g"):format(math.${name}(${n} / 1000))`)
  ),
]);

testAgainstLua(
  "a seeded math.random draws what it does in lua5.1",
  async () =>
    (await sample(fc.tuple(fc.oneof(whole(-3, 3), fc.integer()), whole(-5, 1e6)), 100)).flatMap((
      [seed, n],
    ) => [
      `math.randomseed(${seed})`,
      `math.random(), math.random(${n}), math.random(-7, ${n})`,
    ]),
);
