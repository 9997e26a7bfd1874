import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Judge } from "../../../src/tools/compare/judging/judge.ts";
import { parseLogLine } from "../../../src/tools/compare/requests/access_log.ts";
import { sidesAt } from "../../../src/tools/compare/side.ts";
import { decodeKeepingBytes, printable } from "../../../src/tools/reports/text.ts";
import { fuzzRuns } from "../../support/fuzz.ts";

const sides = sidesAt(new URL("http://old.test"), new URL("http://new.test:81"), { headers: {} });
const answer = (text) => ({
  url: "http://old.test/",
  status: 200,
  location: "",
  type: "",
  setCookies: [],
  headers: {},
  text,
});

function differs(old, repeat, now) {
  return new Judge(...sides, []).verdict(answer(old), answer(now), [answer(repeat)]).differences
    .length > 0;
}

const bytes = (length) => fc.noBias(fc.uint8Array({ minLength: length, maxLength: length }));
const TOKENS = [
  bytes(16).map((each) => each.toHex()),
  bytes(20).map((each) => each.toBase64()),
  bytes(20).map((each) => encodeURIComponent(each.toBase64())),
  bytes(18).map((each) => each.toBase64({ alphabet: "base64url" })),
  fc.noBias(fc.uuid({ version: 4 })),
  fc.noBias(fc.integer({ min: 1, max: 1e9 })).map((n) => String(n / 1e6)),
];

Deno.test("a token of any usual form is no difference, but a change beside it is one", async () => {
  const samples = fc.oneof(
    ...TOKENS.map((token) => fc.uniqueArray(token, { minLength: 3, maxLength: 3 })),
  );
  const frames = fc.constantFrom(
    `<p>\n<input value="@"> ok`,
    `{"t":"@","ok":1}`,
    "ok: @\n",
    "/a?t=@&ok",
  );
  await fc.assert(
    fc.property(samples, frames, (tokens, frame) => {
      const [old, repeat, now] = tokens.map((token) => frame.replace("@", token));
      assert.equal(differs(old, repeat, now), false);
      assert.equal(differs(old, repeat, frame.replace("ok", "no").replace("@", tokens[2])), true);
    }),
    fuzzRuns(),
  );
});

Deno.test("when the old server does not vary, any change is a difference", async () => {
  const text = fc.string({ unit: fc.constantFrom("a", "1", " ", "\n", "\r", "<", "é", "\0") });
  await fc.assert(fc.property(text, text, (a, b) => differs(a, a, b) === (a !== b)), fuzzRuns());
});

Deno.test("what varies takes only its own sort", () => {
  assert.equal(differs("at 12:00:59", "at 12:01:00", "at 12:01:07"), false);
  assert.equal(differs("at 12:00:58", "at 12:00:59", "at 15:00:58"), true);
  assert.equal(differs("<q>Be kind</q>", "<q>Look up, now</q>", "<q>Eat more fish</q>"), false);
  assert.equal(differs("<q>Be kind</q>", "<q>Look up</q>", "<q><b>Error</b></q>"), true);
  assert.equal(differs("id=a1", "id=b2", "id="), true);
  assert.equal(differs("a\n1\nz\n", "a\n2\n3\nz\n", "a\n4\n5\n6\nz\n"), false);
  assert.equal(differs("a\n1\nz\n", "a\n2\n3\nz\n", "a\n4\n5\n6\ny\n"), true);
  const rows = (stamp) =>
    Array.from({ length: 3000 }, (_, i) => `<li>row ${i} at ${stamp}\n`).join("");
  assert.equal(differs(rows(10001), rows(10002), rows(10003)), false);
});

Deno.test("a value that the old server gave both times is never masked", () => {
  const [one, other] = [`{"name":"ann","balance":250}`, `{"balance":250,"name":"ann"}`];
  assert.equal(differs(one, other, `{"name":"ann","balance":0}`), true);
  assert.equal(differs("ann owes 250", "250 is owed by ann", "ann owes 0"), true);
  assert.equal(differs("a\n250\nx\nz\n", "a\ny\nw\n250\nv\nz\n", "a\n0\nq\nz\n"), true);
});

Deno.test("JSON is compared by structure", () => {
  const same = (a, b) => !differs(a, a, b);
  assert.ok(same(`{"a":"/\\u00e9","b":{"c":1,"d":2}}`, `{ "b": {"d":2,"c":1}, "a": "\\/é" }\n`));
  assert.ok(!same(`[1,2]`, `[2,1]`));
  assert.ok(!same(`{"a":[]}`, `{"a":{}}`));
  assert.ok(!same(`{"a":1}`, `{"a":"1"}`));
  assert.ok(!same(`{"a":9007199254740993}`, `{"a":9007199254740992}`));
  assert.ok(!same(`{"a":{"b":1},"c":2}`, `{"a":{"b":1,"c":2}}`));
});

Deno.test("order is passed over only where the old server's own varies", () => {
  const page = (attributes, rows) => `<p ${attributes}>\n<li>${rows.join("\n<li>")}\n`;
  const [old, again] = [page(`a="1" b="2"`, ["x", "y"]), page(`b="2" a="1"`, ["x", "y"])];
  assert.equal(differs(old, again, again), false);
  assert.equal(differs(old, again, page(`a="1" b="2"`, ["y", "x"])), true);
  assert.equal(differs(old, again, page(`b="1" a="2"`, ["x", "y"])), true);
});

Deno.test("an origin is masked in each spelling, but not inside another name", () => {
  const spellings = (origin) =>
    `${origin}/a ${encodeURIComponent(origin)} ${origin.replaceAll("/", "\\/")}`;
  const old = spellings("http://old.test");
  assert.equal(differs(old, old, spellings("http://new.test:81")), false);
  assert.equal(differs(old, old, old), false);
  assert.equal(differs(old, old, spellings("http://new.test:810")), true);
  assert.equal(differs(old, old, spellings("https://new.test:81")), true);
});

Deno.test("different bytes stay different, and print without controls", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."a\x1b\n\xc3\xa9\xe9\xed\xb3\xc2\x9b") });
  await fc.assert(
    fc.property(text, text, (a, b) => {
      assert.equal(decodeKeepingBytes(a) === decodeKeepingBytes(b), a === b);
      assert.doesNotMatch(printable(decodeKeepingBytes(a)), /[\p{Cc}\p{Cs}]/u);
    }),
    fuzzRuns(),
  );
});

Deno.test("each server's log gives the same request", async () => {
  const lines = [
    `::1 - ann [10/Oct/2020:13:55:36 -0700] "GET /a?q=\\"\\xc3\\xa9 HTTP/1.1" 200 2326`,
    `site.test:80 ::1 - - [10/Oct/2020:13:55:36 +0000] "GET /a?q=\\x22\\xC3\\xA9 HTTP/2.0" 200 1 "-" "x"`,
    `2020-10-10T13:55:36.000Z [ab12] ::1 "GET /a?q=\\x22\\xc3\\xa9" 200 5 1.0ms "-" "-"`,
    `{"level":"info","request":{"method":"GET","uri":"/a?q=\\"é"},"status":200}`,
    `{"method":"GET","uri":"/a?q=\\"é"}`,
    `{"request":"GET /a?q=\\"é HTTP/1.1"}`,
  ];
  for (const line of lines) {
    assert.deepEqual(parseLogLine(line), { method: "GET", target: '/a?q="%C3%A9' });
  }
  await fc.assert(
    fc.property(fc.string({ unit: "binary" }), (text) => {
      assert.match(parseLogLine(`- "GET /${text}"`)?.target ?? "/", /^[!-~]+$/);
    }),
    fuzzRuns(),
  );
});
