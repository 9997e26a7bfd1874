import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { waitFor } from "../../support/servers.ts";
import { testWith } from "../../support/system.ts";
import {
  assertSameAsOriginal,
  LUA_SOCKET,
  refusingPort,
  runScript,
  tcpPeer,
  udpEcho,
} from "./peers.ts";

const echo = (socket) => socket.on("data", (text) => socket.write(text));
const prelude = (peer) =>
  `local socket, ltn12 = require "socket", require "ltn12"
  local function open() return assert(socket.connect("127.0.0.1", ${peer.port})) end
  local bytes = "" for i = 0, 255 do bytes = bytes .. string.char(i) end\n`;

testWith(LUA_SOCKET, "TCP sends, receives and times out as LuaSocket does", async () => {
  await using peer = await tcpPeer(echo);
  await using refusing = await refusingPort();
  await assertSameAsOriginal(`${prelude(peer)}
    local c = socket.tcp()
    print(tostring(c):match("^[^:]*"), c:getfd(), c:gettimeout())
    print(select(2, pcall(c.send, c, "early")):match("%S+ expected"))
    print(c:connect("127.0.0.1", "${peer.port}"), tostring(c):match("^[^:]*"), c:getpeername())
    print(c:setoption("tcp-nodelay", true), c:getoption("tcp-nodelay"), c:getoption("keepalive"))
    print(c:send("one\\r\\nt\\rwo\\n\\nabcdef")) print(c:send("0123456789", 3, -3)) print(c:send(""))
    print(c:receive()) print(c:receive("*l", ">")) print(c:receive()) print(c:receive(2))
    print(c:receive(5, "xy")) print(c:receive(1, "long")) print(c:receive("7"))
    print(pcall(c.receive, c, "*x")) print(pcall(c.settimeout, c, 1, "x"))
    c:send("-partial") c:receive(1)
    print(c:dirty(), c:settimeout(0.05), c:receive())
    c:settimeout(0) print(c:receive(1, ""))
    c:settimeout(nil) c:settimeout(0.05, "t") print(c:receive("*a", "p")) c:settimeout(-1, "t")
    local large = bytes:rep(1000)
    print(c:send(large), c:receive(#large) == large)
    local received, sent = c:getstats() print(received, sent)
    c:send("last") print(c:shutdown("send")) print(c:receive("*a")) print(c:receive("*a"))
    print(c:close(), c:close(), c:getfd()) print(c:receive()) print(c:send("late"))
    print(socket.connect("127.0.0.1", ${refusing.port}))
    print(socket.tcp():connect("127.0.0.1", ${refusing.port}))
    print(socket.connect("127.0.0.1", ${peer.port}, "127.0.0.1", 0):getsockname() == "127.0.0.1")`);
});

testWith(LUA_SOCKET, "select, sinks, sources and exceptions are LuaSocket's", async () => {
  await using peer = await tcpPeer(echo);
  await assertSameAsOriginal(`${prelude(peer)}
    local a, b, closed = open(), open(), open() closed:close()
    local function show(r, w, e) print(#r, r[1] == b, r[b], #w, w[a], e) end
    show(socket.select({ a, b, closed }, nil, 0.02))
    show(socket.select(nil, { a }))
    b:send("xy") show(socket.select({ a, b })) b:receive(1) show(socket.select({ a, b }, {}, 9))
    print(#socket.select({ socket.source("until-closed", b) }))
    local late = socket.tcp() late:settimeout(0) late:connect("127.0.0.1", ${peer.port})
    print(#select(2, socket.select(nil, { late })), late:send("x"))
    local function drain(source)
      local sink, chunks = ltn12.sink.table()
      print(ltn12.pump.all(source, sink), #chunks, table.concat(chunks) == bytes:rep(20))
    end
    require "socket.http"
    for sink, source in ("keep-open by-length http-chunked http-chunked"):gmatch("(%S+) (%S+)") do
      ltn12.pump.all(ltn12.source.string(bytes:rep(20)), socket.sink(sink, a))
      drain(socket.source(source, a, source == "by-length" and 5120 or nil))
    end
    a:send(bytes:rep(20)) a:shutdown("send") drain(socket.source("until-closed", a))
    print(socket.sink("close-when-done", b)(nil), a:getfd(), b:getfd())
    local try = socket.newtry(function() print("finalized") end)
    print(socket.protect(function(...) return try(...) end)(1, nil, 3))
    print(socket.protect(function() try(nil, "why") end)())
    print(pcall(socket.protect(function() error("plain") end)))
    print(socket.skip(1, "a", "b", "c")) print(socket._VERSION, socket.BLOCKSIZE)
    local before = socket.gettime() socket.sleep(0.03) print(socket.gettime() - before >= 0.025)
    print((socket.dns.toip("127.0.0.1")), socket.dns.gethostname())
    local found = socket.dns.getaddrinfo("127.0.0.1")[1] print(found.family, found.addr)`);
});

testWith(LUA_SOCKET, "UDP works as in LuaSocket", async () => {
  using peer = await udpEcho();
  await assertSameAsOriginal(`${prelude(peer)}
    local u = socket.udp() u:settimeout(20)
    print(u:sendto(bytes, "127.0.0.1", ${peer.port})) print(u:receivefrom())
    print(select(2, pcall(u.send, u, "early")):match("%S+ expected"))
    print(u:setpeername("127.0.0.1", ${peer.port}), tostring(u):match("^[^:]*"), u:getpeername())
    print(u:send("abcdef"), #socket.select({ u }), u:receive(3))
    print(u:send(("x"):rep(70000)))
    u:settimeout(0.02) print(u:receive())
    print(u:setpeername("*"), tostring(u):match("^[^:]*"), u:close())
    u = socket.udp4() print(u:setsockname("127.0.0.1", 0), (u:getsockname()))`);
});

Deno.test("a send that times out tells exactly how much will arrive", async () => {
  let stalled;
  await using peer = await tcpPeer((socket) =>
    stalled ? stalled.resume() : stalled = socket.pause()
  );
  const output = await runScript(`${prelude(peer)}
    local c, data = open(), bytes:rep(80000)
    c:settimeout(0.2)
    local ok, reason, last = c:send(data)
    open() c:settimeout(nil)
    print(ok, reason, last < #data, c:send(data, last + 1) == #data)`);
  assert.equal(output, "nil\ttimeout\ttrue\ttrue\n");
  await waitFor("the end of the data", () => peer.open.size === 0);
  const bytes = String.fromCharCode(...Array(256).keys());
  assert(peer.heard[0] === bytes.repeat(80000));
});

Deno.test("a socket that nothing refers to is closed by the collector", async () => {
  await using peer = await tcpPeer((socket) => {
    socket.on("data", async () => {
      await waitFor("the others to close", () => peer.open.size < 10).finally(() =>
        socket.end("ok")
      );
    });
  });
  const output = await runScript(`${prelude(peer)}
    for i = 1, 40 do open() end
    collectgarbage() collectgarbage()
    local c = open() c:send("?") print((c:receive(2)))`);
  assert.equal(output, "ok\n");
});

Deno.test("the server side says that it is not supported", () => {
  const calls = [
    `require("socket").bind("127.0.0.1", 0)`,
    `require("socket").tcp():listen()`,
    `require("socket").tcp():accept()`,
    `require("socket").udp():setsockname("127.0.0.1", 5000)`,
    `require("ssl").newcontext { mode = "server" }`,
  ];
  for (const source of calls) assert.throws(() => runLua(source), /not supported: .*client side/);
});

Deno.test("an empty host or a wrong port fails before any connection", () => {
  const output = runLua(`local socket = require "socket"
    print(socket.connect("", "no port")) print(socket.connect("127.0.0.1", 65536))
    print(socket.dns.toip(""))`);
  assert.equal(
    output,
    "nil\thost or service not provided, or not known\n" +
      "nil\tservice not supported for socket type\nnil\thost not found\n",
  );
});

Deno.test("a module sets the globals that programs for LuaSocket 2 expect", () => {
  const source = `require "socket.http"
    print(type(socket.http.request), socket.url.escape(" "), mime.b64("a"), ltn12.BLOCKSIZE)`;
  assert.equal(runLua(source), "function\t%20\tYQ==\t2048\n");
});
