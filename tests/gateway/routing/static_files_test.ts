import assert from "node:assert/strict";
import { localSite } from "../../support/gateway.ts";

Deno.test("a file gets the type of its extension, and keeps its bytes", () => {
  const types = {
    "a.CSS": "text/css",
    "a.svg": "image/svg+xml",
    "a.ico": "image/x-icon",
    "a.constructor": "application/octet-stream",
    "a": "application/octet-stream",
  };
  const bytes = new Uint8Array([0, 0xe9, 0xff]);
  using site = localSite(Object.fromEntries(Object.keys(types).map((name) => [name, bytes])));
  for (const [name, type] of Object.entries(types)) {
    const { header, body } = site.get(`/${name}`);
    assert.deepEqual([header("content-type"), body], [type, "\0\xe9\xff"]);
  }
});

Deno.test("HEAD gives the length alone, and other methods are refused", () => {
  using site = localSite({ "a.txt": "hello", "empty.txt": "" });
  const head = site.get("/a.txt", { REQUEST_METHOD: "HEAD" });
  assert.deepEqual([head.status, head.header("content-length"), head.body], [200, "5", ""]);
  const post = site.post("/a.txt", "a=1");
  assert.deepEqual([post.status, post.header("allow")], [405, "GET, HEAD"]);
  assert.equal(site.get("/empty.txt").status, 200);
  assert.equal(site.get("/a.txt/").status, 404);
});

Deno.test("conditions are judged by the tag first, and else by the date", () => {
  using site = localSite({ "a.txt": "hello" });
  const { header } = site.get("/a.txt");
  const [tag, date] = [header("etag"), header("last-modified")];
  const longAgo = "Sun, 06 Nov 1994 08:49:37 GMT";
  for (
    const [variables, status] of [
      [{ HTTP_IF_NONE_MATCH: `"x", W/${tag}` }, 304],
      [{ HTTP_IF_NONE_MATCH: "*" }, 304],
      [{ HTTP_IF_NONE_MATCH: '"x"', HTTP_IF_MODIFIED_SINCE: date }, 200],
      [{ HTTP_IF_MODIFIED_SINCE: date }, 304],
      [{ HTTP_IF_MODIFIED_SINCE: longAgo }, 200],
      [{ HTTP_IF_MODIFIED_SINCE: "soon" }, 200],
      [{ HTTP_IF_MATCH: tag }, 200],
      [{ HTTP_IF_MATCH: `W/${tag}` }, 412],
      [{ HTTP_IF_UNMODIFIED_SINCE: longAgo }, 412],
    ]
  ) assert.equal(site.get("/a.txt", variables).status, status, JSON.stringify(variables));
  site.write("a.txt", "changed");
  assert.equal(site.get("/a.txt", { HTTP_IF_NONE_MATCH: tag }).body, "changed");
});

Deno.test("one range is served, and any other wish gets the whole file", () => {
  using site = localSite({ "a.txt": "0123456789" });
  for (
    const [range, ...expected] of [
      ["bytes=2-4", 206, "234", "bytes 2-4/10"],
      ["bytes=7-", 206, "789", "bytes 7-9/10"],
      ["bytes=-2", 206, "89", "bytes 8-9/10"],
      ["bytes=-99", 206, "0123456789", "bytes 0-9/10"],
      ["bytes=8-99999999999999999999", 206, "89", "bytes 8-9/10"],
      ["bytes=10-", 416, "", "bytes */10"],
      ["bytes=-0", 416, "", "bytes */10"],
      ["bytes=4-2", 200, "0123456789", undefined],
      ["bytes=0-1,3-4", 200, "0123456789", undefined],
      ["lines=1-2", 200, "0123456789", undefined],
    ]
  ) {
    const { status, body, header } = site.get("/a.txt", { HTTP_RANGE: range });
    assert.deepEqual([status, body, header("content-range")], expected, range);
  }
  const resume = (version) =>
    site.get("/a.txt", { HTTP_RANGE: "bytes=9-", HTTP_IF_RANGE: version });
  assert.equal(resume(site.get("/a.txt").header("etag")).body, "9");
  assert.equal(resume('"older"').body, "0123456789");
});

Deno.test("a large file is left to the sink, with its length stated", () => {
  const text = "0123456789".repeat(30_000);
  using site = localSite({ "big.txt": text });
  const { body, ending, header } = site.get("/big.txt", { HTTP_RANGE: "bytes=5-" });
  assert.deepEqual([ending, header("content-length")], ["streamed", "299995"]);
  assert.equal(body, text.slice(5));
});
