import assert from "node:assert/strict";
import { keplerDecode, keplerEncode } from "../../src/contracts/shared/url_coding.ts";
import { formatCookie, parseCookies, unquoteCookie } from "../../src/web/cookies.ts";
import { formatCookieDate, formatHttpDate, parseHttpDate } from "../../src/web/dates.ts";
import { checkHeader } from "../../src/web/headers.ts";
import { escapeHtml } from "../../src/web/html.ts";
import { parseStatus } from "../../src/web/status.ts";
import * as url from "../../src/web/url.ts";

Deno.test("URL coding", () => {
  assert.equal(url.percentDecode("%2541+%e9%4%"), "%41+\xe9%4%");
  assert.equal(url.percentEncode("a-_.~ /\n\xe9"), "a-_.~%20%2F%0A%E9");
  assert.equal(url.encodePath("/a b/c?d#%"), "/a%20b/c%3Fd%23%25");
  assert.equal(keplerEncode("a b-_.+\n"), "a+b%2D%5F%2E%2B%0D%0A");
  assert.equal(keplerDecode("a+b%2B%0D%0A%0D"), "a b+\n\r");
});

Deno.test("cookies are read leniently, and the first of a name wins", () => {
  assert.deepEqual([...parseCookies(' a=1;b = x=y ; a=2; bare; =v; c="q"; d=\xc3\xa0; e=')], [
    ["a", "1"],
    ["b", "x=y"],
    ["c", '"q"'],
    ["d", "\xc3\xa0"],
    ["e", ""],
  ]);
  assert.deepEqual(['"q"', '"', "q"].map(unquoteCookie), ["q", '"', "q"]);
});

Deno.test("no part of a cookie can add an attribute or a header", () => {
  const attributes = { path: "/", domain: "", secure: false, HttpOnly: true, expires: undefined };
  assert.equal(formatCookie("a", "1", attributes), "a=1; path=/; HttpOnly");
  for (
    const cookie of [["", "1"], ["a=b", "1"], ["a", "1; x"], ["a", "1", { path: "/\r\nX: y" }]]
  ) {
    assert.throws(() => formatCookie(...cookie), /in a cookie/);
  }
});

Deno.test("dates", () => {
  assert.equal(formatHttpDate(784111777), "Sun, 06 Nov 1994 08:49:37 GMT");
  assert.equal(formatCookieDate(1), "Thursday, 01-Jan-1970 00:00:01 GMT");
  assert.equal(formatHttpDate(Infinity), "Fri, 31 Dec 9999 23:59:59 GMT");
  for (
    const text of [
      "Sun, 06 Nov 1994 08:49:37 GMT",
      "Sunday, 06-Nov-94 08:49:37 GMT",
      "Sun Nov  6 08:49:37 1994",
    ]
  ) assert.equal(parseHttpDate(text), 784111777);
  for (const text of ["", "1", "Sun, 31 Feb 1994 08:49:37 GMT", "Sun, 06 Foo 1994 08:49:37 GMT"]) {
    assert.equal(parseHttpDate(text), undefined);
  }
});

Deno.test("a status always gets a reason, and a malformed one is refused", () => {
  assert.deepEqual(parseStatus(429), { status: 429, reason: "Too Many Requests" });
  assert.deepEqual(parseStatus("299"), { status: 299, reason: "Success" });
  assert.deepEqual(parseStatus("200 Ok"), { status: 200, reason: "Ok" });
  for (const status of ["403x", "", 100, 600, 200.5, "200 OK\r\nX: y"]) {
    assert.throws(() => parseStatus(status), /invalid status/);
  }
});

Deno.test("a header is one line", () => {
  checkHeader("X-Name", "caf\xe9\tau lait");
  for (const header of [["a b", ""], ["", ""], ["a:", ""], ["a", "\n"], ["a", "\r"], ["a", "\0"]]) {
    assert.throws(() => checkHeader(...header), /header/);
  }
});

Deno.test("HTML escaping", () => {
  assert.equal(escapeHtml(`<a b="&'">`), "&lt;a b=&quot;&amp;&#39;&quot;&gt;");
  assert.equal(escapeHtml("<&>", /[<>]/g), "&lt;&&gt;");
});
