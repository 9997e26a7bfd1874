import assert from "node:assert/strict";
import { keplerDecode } from "../../src/contracts/shared/url_coding.ts";
import { bodyOf, readWhole } from "../../src/web/bodies/body.ts";
import { baseName, parseForm } from "../../src/web/forms/form.ts";
import { MAX_FIELDS, MAX_TEXT_BYTES, MAX_UPLOADS } from "../../src/web/forms/limits.ts";
import { pullBody } from "../../src/web/bodies/pulled_body.ts";
import { formatQuery, parseQuery } from "../../src/web/forms/query.ts";
import { closed, filePart, parsed, part, TYPE } from "./multipart.ts";

const URLENCODED = "application/x-www-form-urlencoded";

/** A body of `size` zeros between `head` and `tail`, which exists only piece by piece. */
function padded(head, size, tail) {
  const length = head.length + size + tail.length;
  const body = {
    length,
    largestRead: 0,
    read(offset, count) {
      body.largestRead = Math.max(body.largestRead, count);
      if (offset < head.length) return head.slice(offset, offset + count);
      const left = head.length + size - offset;
      return left > 0 ? "0".repeat(Math.min(left, count)) : tail.slice(-left, count - left);
    },
  };
  return body;
}

Deno.test("a query keeps order, repeats, a second = and bare names", () => {
  assert.deepEqual(parseQuery("a=1&&b&a=x=y&=lost&c=%E9+%2B%zz;d=2&"), [
    ["a", "1"],
    ["b", ""],
    ["a", "x=y"],
    ["c", "\xe9 +%zz;d=2"],
  ]);
  assert.deepEqual(parseQuery("t=a%0D%0Ab", keplerDecode), [["t", "a\nb"]]);
  assert.equal(formatQuery([["a b", "1&2"], ["c", ""]]), "a+b=1%262&c=");
});

Deno.test("the content type chooses the parser", () => {
  assert.deepEqual(parseForm(bodyOf("a=1"), `${URLENCODED.toUpperCase()}; charset=x`), [[
    "a",
    "1",
  ]]);
  assert.equal(parseForm(bodyOf("{}"), "application/json"), undefined);
  assert.equal(parseForm(bodyOf("a=1"), `text/plain; x=${URLENCODED}`), undefined);
  assert.deepEqual(parseForm(bodyOf(""), TYPE), []);
});

Deno.test("an upload has its name as sent, its headers and its bytes", () => {
  const head = `; filename="C:\\docs\\\xc3\xa0"\r\nContent-TYPE:  image/png \r\nX-Long: a\r\n b`;
  const [[name, upload]] = parseForm(bodyOf(closed(part("f", "\0\r\n\xff", head))), TYPE);
  assert.equal(name, "f");
  assert.equal(upload.filename, "C:\\docs\\\xc3\xa0");
  assert.equal(baseName(upload.filename), "\xc3\xa0");
  assert.deepEqual([...upload.headers], [["content-type", "image/png"], ["x-long", "a b"]]);
  assert.equal(readWhole(upload.content), "\0\r\n\xff");
  assert.equal(upload.content.read(3, 100), "\xff");
});

Deno.test("multipart takes what real clients send", () => {
  const a = [["a", "1"]];
  const head = (disposition) => `--XyZ\r\ncontent-disposition: form-data; ${disposition}\r\n`;
  for (
    const [body, expected, type] of [
      [`preamble\r\n${closed(part("a", "1"))}epilogue\r\n--XyZ\r\n`, a],
      [closed(part("a", "1")), a, 'Multipart/Form-Data; charset=x; Boundary="XyZ"; y=z'],
      [closed(part("a", "1")).replace("XyZ", "XyZ \t"), a],
      [`${part("a", "1")}--XyZ`, a],
      [`${part("a", "1")}--XyZ\r\n`, a],
      [closed(), []],
      [closed(`${head("name=a")}\r\n`), [["a", ""]]],
      [closed(part("a", "x\r\n--XyZed\r\n--Xy")), [["a", "x\r\n--XyZed\r\n--Xy"]]],
      [closed(filePart("f", "", "")), [["f", "", ""]]],
      [closed(filePart("f", 'a\\"b; name=c', "x")), [["f", 'a"b; name=c', "x"]]],
      [closed(filePart("f", "dir\\", "x")), [["f", "dir\\", "x"]]],
      [closed(`${head("name=f; filename*=utf-8''%C3%A9")}\r\nx\r\n`), [["f", "\xc3\xa9", "x"]]],
    ]
  ) assert.deepEqual(parsed(body, { type }), expected, body);
});

Deno.test("a malformed multipart form is a 400 that says why", () => {
  for (
    const [body, message, type] of [
      [closed(), /needs a boundary/, "multipart/form-data"],
      [closed(), /needs a boundary/, `multipart/form-data; boundary=${"x".repeat(257)}`],
      ["a=1", /not in the body/],
      [part("a", "1"), /closing boundary/],
      ['--XyZ\r\nContent-Disposition: form-data; name="a"', /closing boundary/],
      [closed('--XyZ\r\nContent-Disposition: form-data; name="a"\r\n'), /no blank line/],
      [closed("--XyZ\r\nContent-Type: text/plain\r\n\r\n1\r\n"), /no Content-Disposition/],
      [closed("--XyZ\r\nnonsense\r\n\r\n1\r\n"), /header without a name/],
    ]
  ) assert.throws(() => parsed(body, { type }), { status: 400, message });
});

Deno.test("each limit admits its own figure, and refuses more with 413", () => {
  for (
    const [limit, parse] of [
      [MAX_FIELDS, (count) => parseQuery("a=1&".repeat(count))],
      [MAX_FIELDS, (count) => parsed(closed(part("a", "1").repeat(count)))],
      [MAX_UPLOADS, (count) => parsed(closed(filePart("f", "n", "1").repeat(count)))],
    ]
  ) {
    assert.equal(parse(limit).length, limit);
    assert.throws(() => parse(limit + 1), { status: 413, message: new RegExp(String(limit)) });
  }
  assert.equal(parsed(closed(part("a".repeat(16_000), "1"))).length, 1);
  assert.throws(() => parsed(closed(part("a".repeat(17_000), "1"))), { status: 413 });
  const [head, tail] = closed(part("a", "|")).split("|");
  assert.throws(() => parseForm(padded(head, MAX_TEXT_BYTES, tail), TYPE), { status: 413 });
  assert.throws(() => parseForm(padded("a=", MAX_TEXT_BYTES, ""), URLENCODED), { status: 413 });
});

Deno.test("a large upload is never read in one piece", () => {
  const [head, tail] = closed(filePart("f", "big", "|"), part("after", "1")).split("|");
  const body = padded(head, 200_000_000, tail);
  const [[, upload], after] = parseForm(body, TYPE);
  assert.equal(upload.content.length, 200_000_000);
  assert.deepEqual(after, ["after", "1"]);
  assert.ok(body.largestRead <= 65_536);
});

Deno.test("a pulled body stops at its length or its end", { sanitizeResources: true }, () => {
  for (const size of [10, 3_000_000]) {
    const text = "\xff\0ab".repeat(size).slice(0, size);
    for (const length of [size - 1, size + 5]) {
      let offset = 0;
      using body = pullBody((count) => text.slice(offset, offset += count), length, Infinity);
      assert.ok(readWhole(body) === text.slice(0, length));
      assert.equal(body.read(body.length, 1), "");
    }
  }
  assert.throws(() => pullBody(assert.fail, 11, 10), { status: 413 });
  // Deno's test runner would report a file that this left open.
  assert.throws(() => pullBody(() => assert.fail("broken"), 3_000_000, Infinity), /broken/);
});
