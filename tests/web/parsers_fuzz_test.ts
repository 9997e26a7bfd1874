import assert from "node:assert/strict";
import * as fc from "fast-check";
import { keplerDecode } from "../../src/contracts/shared/url_coding.ts";
import { formatCookie, parseCookies } from "../../src/web/cookies.ts";
import { formatCookieDate, formatHttpDate, parseHttpDate } from "../../src/web/dates.ts";
import { HttpError } from "../../src/web/http_error.ts";
import { formatQuery, parseQuery } from "../../src/web/forms/query.ts";
import { formDecode, formEncode } from "../../src/web/url.ts";
import { fuzzRuns } from "../support/fuzz.ts";
import { closed, filePart, parsed, part } from "./multipart.ts";

const byte = fc.nat(255).map((code) => String.fromCharCode(code));
const bytes = fc.string({ unit: byte });
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 30 });
const name = textOf(..."ab =;[]\xe9");
const content = fc.string({
  unit: fc.oneof(byte, fc.constantFrom("\r\n", "--", "\r\n--Xy", "\r\n--XyZ_")),
})
  .filter((text) => !/\r\n--XyZ(?!_)/.test(`\r\n${text}`));
const fields = fc.array(fc.oneof(fc.tuple(name, content), fc.tuple(name, name, content)));
const pieceSize = fc.integer({ min: 1, max: 200 });
const encoded = (list) =>
  closed(...list.map((it) => it.length === 2 ? part(...it) : filePart(...it)));

function check(title, ...property) {
  Deno.test(title, () => fc.assert(fc.property(...property), fuzzRuns()));
}

check("any pairs survive a query string", fc.array(fc.tuple(bytes, bytes)), (pairs) => {
  assert.deepEqual(parseQuery(formatQuery(pairs)), pairs.filter(([name]) => name !== ""));
});

check("queries parse as URLSearchParams does", textOf(..."&=+%;a2", "%41", "%26"), (query) => {
  fc.pre(!/%a[a2]/.test(query));
  assert.deepEqual(parseQuery(query), [...new URLSearchParams(query)].filter(([name]) => name));
});

check("any fields survive multipart, however it is read", fields, pieceSize, (list, pieceSize) => {
  assert.deepEqual(parsed(encoded(list), { pieceSize }), list);
});

check(
  "a damaged multipart body gives one answer, or a 400, however it is read",
  fields,
  fc.array(
    fc.tuple(fc.nat(), fc.nat(40), fc.oneof(bytes, textOf("\r\n", "--XyZ", "--", '"', "\\"))),
  ),
  pieceSize,
  (list, edits, pieceSize) => {
    let body = encoded(list);
    for (const [place, count, text] of edits.slice(0, 3)) {
      const at = place % (body.length + 1);
      body = body.slice(0, at) + text + body.slice(at + count);
    }
    const outcome = (options) => {
      try {
        return parsed(body, options);
      } catch (error) {
        if (error instanceof HttpError && error.status === 400) return error.message;
        throw error;
      }
    };
    assert.deepEqual(outcome({ pieceSize }), outcome({}));
  },
);

check("any value survives a cookie, whatever follows it", bytes, bytes, (value, rest) => {
  const header = `${formatCookie("a", formEncode(value))}; ${rest}`;
  assert.equal(formDecode(parseCookies(header).get("a")), value);
});

check(
  "decoding equals CGILua's three substitutions, on short and long text",
  textOf(..."%+\r\n0aAfFgG/:@`\xe9", "%0D", "%0a"),
  fc.constantFrom(1, 1000),
  (unit, count) => {
    const text = unit.repeat(count);
    const expected = text.replaceAll("+", " ")
      .replace(/%([0-9a-f]{2})/gi, (_, hex) => String.fromCharCode(parseInt(hex, 16)))
      .replaceAll("\r\n", "\n");
    assert.equal(keplerDecode(text), expected);
  },
);

check("any time survives both date formats", fc.maxSafeNat(), (n) => {
  const time = n % 253_402_300_800;
  assert.equal(parseHttpDate(formatHttpDate(time)), time);
  assert.equal(parseHttpDate(formatCookieDate(time)), time);
});
