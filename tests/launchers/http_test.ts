import assert from "node:assert/strict";
import { siteTests } from "../support/sites.ts";
import { connect, exchange, PAGES, startBare } from "./support.ts";

const files = {
  ...PAGES,
  "file.txt": "0123456789",
  "show.ws": `return function(env)
    return 200, {}, coroutine.wrap(function() coroutine.yield("<" .. env[env.QUERY_STRING] .. ">") end)
  end`,
  "stream.ws": `return function(env)
    local status, length = env.QUERY_STRING:match("(%d+),?(%d*)")
    return status, {["Content-Length"] = length ~= "" and length or nil}, ("ab cd ef"):gmatch("%a+")
  end`,
};

const get = (path, headers = "") => `GET ${path} HTTP/1.1\r\nHost: test\r\n${headers}\r\n`;
const post = (headers, body) => `POST /size.ws HTTP/1.1\r\nHost: test\r\n${headers}\r\n\r\n${body}`;
const LAST = get("/hello.lp", "Connection: close\r\n");
const CHUNKED = "Transfer-Encoding: chunked";

/** The bodies of the responses in `text`, as they are on the wire. */
const bodies = (text) => text.split(/HTTP\/1\.1 \d+[^]*?\r\n\r\n/).slice(1);

const REFUSED = {
  "a request line with a space too many": [400, "GET /a b HTTP/1.1\r\nHost: t\r\n\r\n"],
  "no Host": [400, "GET / HTTP/1.1\r\n\r\n"],
  "two Hosts": [400, get("/", "Host: other\r\n")],
  "a space before the colon": [400, get("/", "Content-Length : 1\r\n")],
  "a folded header": [400, get("/", "A: b\r\n c\r\n")],
  "a lone CR in a header": [400, get("/", "A: b\rc\r\n")],
  "two lengths": [400, post("Content-Length: 1\r\nContent-Length: 1", "x")],
  "a signed length": [400, post("Content-Length: +1", "x")],
  "a length and chunks": [400, post(`Content-Length: 5\r\n${CHUNKED}`, "0\r\n\r\n")],
  "a chunk longer than its size": [400, post(CHUNKED, "1\r\nxy\r\n0\r\n\r\n")],
  "a chunk line that ends in LF": [400, post(CHUNKED, "1\nx\r\n0\r\n\r\n")],
  "an unknown coding": [501, post("Transfer-Encoding: gzip", "")],
  "an asterisk without OPTIONS": [400, get("*")],
  "a malformed WebSocket key": [
    400,
    get("/", "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: short\r\n"),
  ],
  "HTTP/2": [505, "PRI * HTTP/2.0\r\n\r\n"],
  "a huge declared body": [413, post("Content-Length: 99999999999\r\nExpect: 100-continue", "")],
  "a huge chunk": [413, post(CHUNKED, "ffffffff\r\n")],
  "a huge target": [414, get("/" + "x".repeat(70_000))],
  "huge headers": [431, get("/", "A: b\r\n".repeat(12_000))],
};

siteTests("HTTP", { files, launchers: ["serve"] }, {
  "pipelined requests are answered in order": async ({ url }) => {
    const chunks = "3;note=x\r\nabc\r\n1\r\nd\r\n0\r\nTrailer: x\r\n\r\n";
    const requests = post("Content-Length: 2", "ab\r\n") + get("/file.txt") + post(CHUNKED, chunks);
    assert.deepEqual(bodies(await exchange(url, requests + LAST)), [
      "2",
      "0123456789",
      "4",
      "hello",
    ]);
  },

  "100 Continue": async ({ url }) => {
    using client = await connect(url);
    await client.write(post("Content-Length: 3\r\nExpect: 100-continue", ""));
    assert.equal(await client.read(/\r\n\r\n/), "HTTP/1.1 100 Continue\r\n\r\n");
    await client.write("abc");
    assert.equal(await client.body(), "3");
  },

  "HTTP/1.0 gets no chunks, and is kept only if it asks": async ({ url }) => {
    const kept = "GET /hello.lp HTTP/1.0\r\nConnection: keep-alive\r\n\r\n";
    const text = await exchange(url, kept + "GET /stream.ws?200 HTTP/1.0\r\n\r\n");
    assert.deepEqual(bodies(text), ["hello", "abcdef"]);
  },

  "HEAD, 204 and 304 have no body, whatever the script writes": async ({ url }) => {
    const head = (path) => get(path).replace("GET", "HEAD");
    const requests = head("/hello.lp") + head("/file.txt") + head("/stream.ws?200") +
      get("/stream.ws?204") + get("/stream.ws?304");
    const text = await exchange(url, requests + LAST);
    assert.deepEqual(bodies(text), ["", "", "", "", "", "hello"]);
    assert.match(text, /^[^]*?Content-Length: 5\r\n[^]*?Content-Length: 10\r\n/);
  },

  "a script's wrong Content-Length cannot spill into the next response": async ({ url }) => {
    assert.deepEqual(bodies(await exchange(url, get("/stream.ws?200,3") + LAST)), ["abc", "hello"]);
    assert.deepEqual(bodies(await exchange(url, get("/stream.ws?200,9") + LAST)), ["abcdef"]);
  },

  "headers become variables": async ({ url }) => {
    using client = await connect(url);
    const show = async (name, headers, target = `/show.ws?${name}`) => {
      await client.write(get(target, headers));
      return await client.body();
    };
    assert.equal(await show("HTTP_X_A", "X-A:  1 \r\nX_A: forged\r\nx-a: 2\r\n"), "<1, 2>");
    assert.equal(await show("HTTP_COOKIE", "Cookie: a=1\r\nCookie: b=2\r\n"), "<a=1; b=2>");
    assert.equal(
      await show("HTTP_BIG", `Big: ${"x".repeat(60_000)}\r\n`),
      `<${"x".repeat(60_000)}>`,
    );
    assert.equal(await show("", "", "http://other:81/show.ws?SERVER_NAME"), "<other>");
  },

  "what is malformed or too large is refused, and ends the connection": async ({ url }) => {
    for (const [name, [status, bytes]] of Object.entries(REFUSED)) {
      const statuses = (await exchange(url, bytes + LAST)).match(/^HTTP\/1\.1 \d+/gm);
      assert.deepEqual(statuses, [`HTTP/1.1 ${status}`], name);
    }
  },

  "OPTIONS * gets an empty 200": async ({ url }) => {
    const text = await exchange(url, get("*").replace("GET", "OPTIONS") + LAST);
    assert.match(text, /^HTTP\/1\.1 200 OK\r\nContent-Length: 0\r\n/);
    assert.deepEqual(bodies(text), ["", "hello"]);
  },

  "a request that is cut short gets 400": async ({ url }) => {
    const parts = [
      post("Content-Length: 9", "abc"),
      post("Content-Length: 900000", "x".repeat(200_000)),
      post(CHUNKED, "1\r\nx\r\n"),
      "GET / HTTP/1.1\r\nHo",
    ];
    for (const part of parts) {
      using client = await connect(url);
      await client.write(part);
      await client.closeWrite();
      assert.match(await client.readToEnd(), /^HTTP\/1\.1 400 [^]*cut short/);
    }
  },

  "a busy port gets one line": async ({ url }) => {
    await assert.rejects(
      startBare((root) => ["serve", root, "--listen", new URL(url).host]),
      /ended:\nmoongate: Cannot listen on 127\.0\.0\.1:\d+: Address already in use\n$/,
    );
  },
});
