/** `string.pack`, `utf8` and `bit32` beside Lua 5.3's and 5.4's. */
import * as fc from "fast-check";
import { integer64, literal, sample, testVersions, textOf, WITH_INTEGERS } from "./differential.ts";

const whole = (min, max) => fc.integer({ min, max });
const SETUP = `
function repacked(format, ...)
  local packed = string.pack(format, ...)
  return packed, string.unpack(format, packed)
end
function codes(...)
  local all = {}
  for at, code in utf8.codes(...) do all[at] = code end
  return all
end`;

const integerOption = fc.oneof(
  fc.constantFrom(..."bBhHlLjJT"),
  fc.tuple(fc.constantFrom(..."iI"), whole(1, 16)).map((parts) => parts.join("")),
);
const field = fc.oneof(
  { weight: 3, arbitrary: fc.tuple(integerOption, integer64) },
  fc.tuple(fc.constantFrom(..."fdn"), fc.oneof(fc.double({ noNaN: true }), integer64)),
  fc.tuple(fc.constantFrom("z", "s", "s1", "s9", "c0", "c3"), textOf([..."ab\0\xff"], 4)),
  fc.tuple(fc.constantFrom(..."<>= x!", "!2", "!16", "Xi8", "Xh")),
);
const bytes = textOf([..."\0\0\0\x01\x7f\x80\xff", "\0".repeat(7), "\xff".repeat(7)], 8);
const soup = textOf([..."bijIszcxXX!<> 0134y\0", "16", "9999999999"], 5);

testVersions(WITH_INTEGERS, "pack and unpack agree with C", async () => [
  ...(await sample(fc.array(field, { maxLength: 4 }), 600)).flatMap((fields) => {
    const format = literal(fields.map(([option]) => option).join(""));
    const values = fields.flatMap((parts) => parts.slice(1).map(literal));
    return [`repacked(${[format, ...values]})`, `string.packsize(${format})`];
  }),
  ...(await sample(
    fc.tuple(fc.oneof(field.map(([option]) => option), soup), bytes, whole(-9, 9)),
    600,
  ))
    // Lua 5.3 reads past the end of a string that lacks its NUL.
    .filter(([format]) => !/z./.test(format))
    .map((args) => `string.unpack(${args.map(literal)})`),
  ...(await sample(soup, 400)).flatMap((format) => [
    `string.packsize(${literal(format)})`,
    // A fixed size is allocated in full.
    `string.pack(${literal(format.replace(/c\d{4,}/g, "c1"))}, 1, 2)`,
  ]),
], SETUP);

const sequences = textOf([
  ..."aa\0\x80\xbf\xc3\xfe\xff",
  "\xc3\xa9",
  "\xe2\x82\xac",
  "\xf0\x9f\x98\x80",
  // Too long a form, a surrogate, and beyond Unicode.
  "\xc0\x80",
  "\xed\xa0\x80",
  "\xf4\x90\x80\x80",
  "\xf8\x88\x80\x80\x80",
  "\xfd\xbf\xbf\xbf\xbf\xbf",
], 4);

testVersions(WITH_INTEGERS, "utf8 agrees with C", async () => {
  const position = fc.oneof({ weight: 5, arbitrary: whole(-5, 6) }, integer64);
  const parts = fc.tuple(sequences, position, position, fc.constantFrom(0, 1));
  return [
    ...(await sample(parts, 300)).flatMap((args) => {
      const [text, i, j] = args.map(literal);
      const lax = args[3] === 1;
      return [
        `utf8.len(${text}, nil, nil, ${lax})`,
        `utf8.len(${text}, ${i}, ${j})`,
        `utf8.codepoint(${text}, 1, -1, ${lax})`,
        `utf8.codepoint(${text}, ${i}, ${j})`,
        `utf8.offset(${text}, ${i})`,
        `utf8.offset(${text}, ${i}, ${j})`,
        `codes(${text}, ${lax})`,
        `(utf8.codes(""))(${text}, ${i})`,
      ];
    }),
    ...(await sample(fc.oneof(integer64, whole(0, 2 ** 21), fc.nat()), 100))
      .map((code) => `utf8.char(97, ${literal(code)})`),
  ];
}, SETUP);

testVersions(["5.3"], "bit32 agrees with C", async () => {
  const count = fc.oneof(
    { weight: 5, arbitrary: whole(-40, 40) },
    fc.bigInt(-(2n ** 62n), 2n ** 62n),
  );
  return (await sample(fc.tuple(integer64, integer64, count, whole(-1, 33)), 150)).flatMap(
    (args) => {
      const [a, b, n, width] = args.map(literal);
      return [
        ...["band", "bor", "bxor", "btest", "bnot"].map((name) => `bit32.${name}(${a}, ${b})`),
        ...["lshift", "rshift", "arshift", "lrotate", "rrotate"]
          .map((name) => `bit32.${name}(${a}, ${n})`),
        `bit32.extract(${a}, ${n}, ${width})`,
        `bit32.replace(${a}, ${b}, ${n}, ${width})`,
        `bit32.bnot(${n} / 2)`,
      ];
    },
  );
});
