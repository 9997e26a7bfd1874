import assert from "node:assert/strict";
import { createServer as createPlainServer } from "node:net";
import { createServer } from "node:tls";
import { runLua } from "../../support/lua.ts";
import { tempFolder, testWith } from "../../support/system.ts";
import {
  assertSameAsOriginal,
  httpService,
  LUA_SOCKET,
  NOWHERE,
  refusingPort,
  runScript,
  tcpPeer,
} from "./peers.ts";

const moved = (location, code = 302) =>
  `HTTP/1.1 ${code} Moved\r\nLocation: ${location}\r\nContent-Length: 2\r\n\r\nno`;

const REPLIES = {
  chunked: "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n" +
    "3;x=y\r\n\0\xff\r\r\nA\r\n0123456789\r\n0\r\nTrailer: 1\r\n\r\n",
  closing: "HTTP/1.0 404 Not Found\r\nA: 1\r\na:2\r\nFolded: x\r\n\ty\r\nEmpty:\r\n\r\n\xe9\x80",
  continued: "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 204 No Content\r\n\r\n",
  short: "HTTP/1.1 200 OK\r\nContent-Length: 10\r\n\r\nabc",
  badchunk: "HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\nzz\r\n",
  badstatus: "HTTP/1.1 abc\r\n\r\n",
  ancient: "only a body",
  moved: moved("a/../echo?x=1"),
  loop: moved("/loop", 307),
  foreign: moved("gopher://127.0.0.1/"),
  silent: "",
};

const prelude = (peer, scheme = "http") =>
  `local http, ltn12 = require "socket.http", require "ltn12"
  local base = "${scheme}://127.0.0.1:${peer.port}/"
  local function show(body, code, headers, status)
    local lines = {}
    for name, value in pairs(headers or {}) do lines[#lines + 1] = name .. "=" .. value end
    table.sort(lines)
    print(body, code, table.concat(lines, "|"), status)
  end
  local function ask(options, client)
    local chunks
    options.sink, chunks = ltn12.sink.table()
    show((client or http).request(options)) print(table.concat(chunks))
  end\n`;

testWith(LUA_SOCKET, "socket.http sends and reads what LuaSocket does", async () => {
  await using peer = await tcpPeer(httpService(REPLIES));
  await using refusing = await refusingPort();
  const paths = Object.keys(REPLIES).filter((path) => path !== "silent");
  await assertSameAsOriginal(`${prelude(peer)}
    for path in ("${
    paths.join(" ")
  } echo;p?q=%20"):gmatch("%S+") do show(http.request(base .. path)) end
    show(http.request(base, "a=\\0\\255")) show(http.request(base, ""))
    show(http.request("http://me:p%40ss@127.0.0.1:${peer.port}"))
    ask { url = base, method = "PUT", source = ltn12.source.string(("x"):rep(3000)) }
    ask { url = base, method = "HEAD" }
    ask { url = base, headers = { ["X-Own"] = 7, ["USER-AGENT"] = "me", etag = "\\233" } }
    ask { url = base .. "moved", redirect = false }
    ask { url = base .. "loop", maxredirects = 0 }
    ask { url = base .. "moved", headers = { cookie = "kept" } }
    ask { url = base .. "ignored", path = "/other", query = "q" }
    ask { scheme = "http", host = "127.0.0.1", port = ${peer.port}, path = "/parts" }
    ask { url = "http://127.0.0.1:${refusing.port}/x", proxy = "http://u:p@127.0.0.1:${peer.port}" }
    show(http.request(base .. "moved", "posted"))
    show(http.request { url = base, sink = ltn12.sink.error("full") })
    show(http.request("http://127.0.0.1:${refusing.port}/")) show(http.request("/no/host"))
    http.TIMEOUT = 0.05 show(http.request(base .. "silent"))`);
});

Deno.test("default ports are used, and named in no Host header", () => {
  const output = runLua(`${NOWHERE}
    local http = require "socket.http"
    print(http.request { url = "http://a.invalid", create = nowhere })
    print(http.request { url = "https://a.invalid", create = nowhere })
    print(http.request { url = "http://a.invalid", proxy = "http://b.invalid", create = nowhere })
    print(http.request { url = "ftp://a.invalid", create = nowhere })
    print(http.request { url = "http://[::1]:80", create = function()
      local fake = nowhere()
      fake.connect = fake.settimeout
      fake.send = function(_, head) return nil, head:match("Host: [^\\r]*") end
      return fake
    end })
    http.request = function(options) return nil, options.url end
    print(require("ssl.https").request("https://a.invalid/"))`);
  assert.deepEqual(output.replaceAll("nil\t", "").trimEnd().split("\n"), [
    "a.invalid 80",
    "a.invalid 443",
    "b.invalid 3128",
    "unsupported scheme 'ftp'",
    "Host: [::1]",
    "https://a.invalid:443/",
  ]);
});

Deno.test("CR or LF in a URL, a method or a header raises before any connection", () => {
  const fields = [
    `url = "http://a.invalid/x\\r\\nB: c"`,
    `path = "/\\n"`,
    `uri = "/\\r"`,
    `host = "a.invalid\\nB: c"`,
    `method = "GET\\n"`,
    `headers = { a = "b\\rc" }`,
    `headers = { ["a\\nb"] = "c" }`,
  ];
  for (const field of fields) {
    const source = `${NOWHERE}
      require("socket.http").request { create = nowhere, url = "http://a.invalid", ${field} }`;
    assert.throws(() => runLua(source), /holds CR, LF|invalid header name/, field);
  }
});

Deno.test("a redirect to another host loses the credentials", async () => {
  await using peer = await tcpPeer(httpService({ away: moved("http://b.invalid/") }));
  const output = await runScript(`${prelude(peer)}
    local function toPeer()
      local c = socket.tcp()
      return setmetatable({ connect = function() return c:connect("127.0.0.1", ${peer.port}) end },
        { __index = function(_, name) return function(_, ...) return c[name](c, ...) end end })
    end
    ask { url = "http://u:p@a.invalid/away", create = toPeer, headers = { Cookie = "c", Accept = "a" } }`);
  assert.match(peer.heard[0], /Authorization.*Cookie/s);
  assert.match(output, /Accept: a.*Host: b\.invalid/s);
  assert.doesNotMatch(output, /Authorization|Cookie/);
});

Deno.test("a chunked body is not cut by an empty chunk, nor ended after a failure", async () => {
  await using peer = await tcpPeer(httpService());
  const output = await runScript(`${prelude(peer)}
    local function post(source) print(select(2, http.request { url = base, source = source }), nil) end
    post(ltn12.source.table { "a", "", "b" })
    post(ltn12.source.cat(ltn12.source.string("a"), ltn12.source.error("broken")))`);
  assert.equal(output, "200\tnil\nbroken\tnil\n");
  assert(peer.heard[0].endsWith("\r\n\r\n1\r\na\r\n1\r\nb\r\n0\r\n\r\n"));
  assert(peer.heard[1].endsWith("\r\n\r\n1\r\na\r\n"));
});

/** An authority, and what it has signed for 127.0.0.1 and for another name. */
async function certificates() {
  const folder = tempFolder();
  const script = `make() { name=$1; shift; openssl req -x509 -newkey ec -nodes -days 2 \\
      -pkeyopt ec_paramgen_curve:P-256 -subj /CN=$name -keyout $name.key -out $name.pem "$@"; }
    leaf() { make $1 -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE -addext subjectAltName=$2; }
    make ca && leaf right IP:127.0.0.1 && leaf wrong DNS:other.invalid && openssl rehash .`;
  const { success } = await new Deno.Command("sh", { args: ["-c", script], cwd: folder.path })
    .output();
  assert(success);
  const read = (name) => Deno.readTextFileSync(`${folder.path}/${name}`);
  const serverFor = (name, more, listener) =>
    createServer({
      cert: read(`${name}.pem`),
      key: read(`${name}.key`),
      ca: read("ca.pem"),
      ...more,
    }, listener);
  const serve = (name, more = {}) =>
    tcpPeer(httpService(REPLIES), (listener) => serverFor(name, more, listener));
  return { ...folder, serve, serverFor };
}

const LUA_SEC = [...LUA_SOCKET, "openssl", "/usr/share/lua/5.1/ssl/https.lua"];

testWith(LUA_SEC, "ssl.https and ssl.wrap work as LuaSec's do", async () => {
  using files = await certificates();
  await using peer = await files.serve("right");
  await using strict = await files.serve("right", { requestCert: true });
  await assertSameAsOriginal(`${prelude(peer, "https")}
    local https, folder = require "ssl.https", "${files.path}/"
    ask({ url = base .. "chunked", verify = "none" }, https)
    ask({ url = base, verify = "peer", cafile = folder .. "ca.pem", method = "POST",
      source = ltn12.source.string(("\\200"):rep(70000)), headers = { ["content-length"] = 70000 } }, https)
    ask { url = base .. "closing", verify = { "peer" }, capath = folder }
    ask({ url = "https://127.0.0.1:${strict.port}/", verify = "none",
      certificate = folder .. "wrong.pem", key = folder .. "wrong.key" }, https)
    ask({ url = base, redirect = true }, https)
    ask({ url = base, proxy = base }, https)
    local c = assert(socket.connect("127.0.0.1", ${peer.port}))
    c = assert(require("ssl").wrap(c, { mode = "client", protocol = "any", verify = "none" }))
    print(c:dohandshake()) c:settimeout(0.05) print(c:receive()) c:settimeout(20)
    c:send("GET /ancient HTTP/1.0\\r\\n\\r\\n") print(c:receive("*a"))`);
});

testWith(["openssl"], "HTTPS verifies the chain and the name unless told not to", async () => {
  using files = await certificates();
  await using right = await files.serve("right");
  await using wrong = await files.serve("wrong");
  const source = `local https, http = require "ssl.https", require "socket.http"
    local right, wrong = "https://127.0.0.1:${right.port}/", "https://127.0.0.1:${wrong.port}/"
    local function show(_, outcome) print(outcome) end
    show(https.request(right)) show(http.request(right))
    show(https.request { url = wrong, cafile = "${files.path}/ca.pem" })
    show(https.request { url = right, cafile = "${files.path}/absent.pem" })
    show(https.request { url = wrong, verify = "none" })`;
  const [simple, plain, misnamed, absent, unverified] = (await runScript(source)).split("\n");
  assert.match(simple, /^certificate verify failed/);
  assert.equal(plain, simple);
  assert.match(misnamed, /^certificate verify failed.*127\.0\.0\.1/);
  assert.match(absent, /^error loading cafile .*No such file/);
  assert.equal(unverified, "200");
  assert.deepEqual(right.heard.join(""), "");
  assert.match(
    await runScript(source, { NODE_EXTRA_CA_CERTS: `${files.path}/ca.pem` }),
    /^200\n200\n/,
  );
});

testWith(["openssl"], "a connection can turn to TLS after talking in the clear", async () => {
  using files = await certificates();
  await using peer = await tcpPeer(
    httpService(REPLIES),
    (listener) =>
      createPlainServer((socket) => {
        socket.write("ready\r\nforged\r\n");
        files.serverFor("right", {}, listener).emit("connection", socket);
      }),
  );
  const output = await runScript(`local c = require("socket").connect("127.0.0.1", ${peer.port})
    print((c:receive()))
    c = require("ssl").wrap(c, { mode = "client", cafile = "${files.path}/ca.pem" })
    print(c:send("too early")) print(c:dohandshake())
    c:send("GET /ancient HTTP/1.0\\r\\n\\r\\n") print((c:receive("*a")))`);
  assert.equal(output, "ready\nnil\tclosed\t0\ntrue\nonly a body\n");
});
