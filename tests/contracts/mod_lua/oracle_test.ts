/** One site under Apache with mod_lua, and under each of our launchers. */
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { encodeUtf8, fromBytes } from "../../../src/lua/mod.ts";
import { multipart } from "../../support/gateway.ts";
import { siteTests } from "../../support/sites.ts";
import { HTTPD_NEEDS, startHttpd } from "./httpd.ts";

const SITE = fileURLToPath(new URL("../../fixtures/apache", import.meta.url));
const COMPARED =
  /^(content-type|location|www-authenticate|x-(?!request-id|content-type-options|accel-buffering))/;

const post = (body, type = "application/x-www-form-urlencoded") => ({
  method: "POST",
  body,
  headers: { "content-type": type },
});
const sending = (headers) => ({ headers });
const login = (pair) => sending({ authorization: `Basic ${btoa(encodeUtf8(pair))}` });

/** A request is a path, or a path and `fetch`'s options. */
const REQUESTS = {
  "the request object": [
    "/api.lua/fields/a%20b?x=%20",
    ...["constants", "coding", "regex", "files", "database", "stream", "server"].map((c) =>
      `/api.lua/${c}`
    ),
    ["/api.lua/tables", sending({ "x-test": "yes" })],
    ["/api.lua/expr", sending({ "x-test": "yes" })],
    ["/api.lua/cookies", sending({ cookie: "a=1%202; b=two" })],
  ],
  "input": [
    "/api.lua/args?a=1&a=2&b=x+y%26&c=&d=e=f&%c3%a9=%c3%bf",
    ["/api.lua/form", post("a=1&a=2&b=x+y%0D%0A")],
    ["/api.lua/form", post(...multipart([["a", "1"], ["a", "2"], ["f", "x\0\r\ny", "f.txt"]]))],
    ["/api.lua/form", post("{}", "application/json")],
    ["/api.lua/body", post("a\0b", "application/octet-stream")],
    "/api.lua/body",
    ["/api.lua/saved", post("x".repeat(200_000))],
  ],
  "statuses and error documents": [
    ...[200, 302, 404].map((status) => `/api.lua/status?${status}`),
    ...[-2, 7, 301, 304, 403, 410, 402, 409, 423].map((code) => `/api.lua/code?${code}`),
    ["/api.lua/code?403", { method: "HEAD" }],
  ],
  "hooks": [
    ...["/plain.txt", "/plain.txt?retype", "/missing", "/alias", "/pretty", "/quick", "/side-door"],
    ...["quick=403", "translate_early=404", "access_early=0", "access=403", "fixups=0"]
      .map((answer) => `/plain.txt?${answer}`),
    ...["access", "type", "fixups"].map((hook) => `/plain.txt?typed=${hook}`),
    ...["first", "first?outer=0", "last", "none"].map((section) => `/order/${section}`),
    ...["/rule/broken", "/rule/silent"],
  ],
  "mapped handlers": ["/app/photos/show?id=9", "/app/photos/pass"],
  "require rules": [
    ...["/private/secret.txt", "/private/missing", "/private/deep/open.txt", "/members/page.txt"],
    ...["ann:moon", "bob:tide:s", "cat:é", "dan:old", "ann:sun", "eve:moon"]
      .map((pair) => ["/members/page.txt", login(pair)]),
    ...["near", "far", "far?auth=0", "far?user=401", "any", "all", "expr", "expr?open"]
      .map((rule) => `/rule/${rule}`),
    ...[0, 1, 2, 3, 9].map((verdict) => `/rule/verdict?${verdict}`),
    ["/rule/far", sending({ "x-user": "ann" })],
    ["/rule/any", sending({ "x-user": "cat" })],
    ["/rule/any", post("a")],
    ["/rule/all", post("a")],
  ],
  "filters": [
    ...["/filtered/a.txt", "/filtered/a.html", "/filtered/missing.txt", "/filtered/untyped.lua"],
    ["/api.lua/form/signed", post("a=b")],
    ["/api.lua/filter", post("a=b")],
  ],
};

async function observe(url, [path, options]) {
  const response = await fetch(url + path, { redirect: "manual", ...options });
  const body = fromBytes(await response.bytes());
  const headers = Object.fromEntries([...response.headers].filter(([name]) => COMPARED.test(name)));
  // Each server has its own wording and its own type for the pages that it makes itself.
  const isOwnPage = /^<!DOCTYPE html/i.test(body) || response.status === 500;
  if (isOwnPage || response.status === 304) delete headers["content-type"];
  else headers["content-type"] = headers["content-type"]?.split(";")[0];
  // Our page for a failed script has none of its headers.
  const failed = response.status === 500;
  const cookies = response.headers.getSetCookie().map((line) => line.split(/; */).filter(Boolean));
  return {
    path,
    status: response.status,
    ...(failed ? {} : { headers, cookies }),
    body: isOwnPage ? undefined : body.split("\n"),
  };
}

async function askApache() {
  await using httpd = await startHttpd(SITE);
  const answers = new Map();
  for (const request of Object.values(REQUESTS).flat()) {
    answers.set(request, await observe(httpd.url, [request].flat()));
  }
  return answers;
}

let expected;

siteTests(
  "mod_lua answers as under Apache",
  { root: SITE, needs: HTTPD_NEEDS, args: ["--lua", "5.3"] },
  Object.fromEntries(
    Object.entries(REQUESTS).map(([title, requests]) => [title, async (site) => {
      expected ??= await askApache();
      const answers = await Promise.all(requests.map((each) => observe(site.url, [each].flat())));
      assert.deepEqual(answers, requests.map((request) => expected.get(request)));
    }]),
  ),
);
