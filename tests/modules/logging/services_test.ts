import assert from "node:assert/strict";
import {
  NOWHERE,
  refusingPort,
  runScript,
  smtpService,
  tcpPeer,
  udpEcho,
} from "../socket/peers.ts";
import { runLua } from "../../support/lua.ts";
import { waitFor } from "../../support/servers.ts";
import { tempFolder } from "../../support/system.ts";

Deno.test("the sql appender stores any text, reconnects, and reports a refusal", () => {
  using folder = tempFolder();
  const output = runLua(`local sql, env = require "logging.sql", require("luasql.sqlite3").sqlite3()
    local last
    local function connect() last = env:connect("${folder.path}/log.db") return last end
    local own = connect()
    own:execute("create table LogTable (LogDate, LogLevel, LogMessage)")
    print(sql { connectionfactory = connect }:info("it's'); --\\\\"), last:close())
    local kept = sql { connectionfactory = connect, keepalive = true }
    kept:warn("one") print(last:close(), kept:error("two"))
    local cursor = own:execute("select length(LogDate), LogLevel, LogMessage from LogTable")
    for i = 1, 3 do print(cursor:fetch()) end cursor:close()
    print(sql { connectionfactory = connect, tablename = "absent" }:info("x")) print(sql {})`);
  assert.deepEqual(output.trimEnd().split("\n"), [
    "true\tfalse",
    "true\ttrue",
    "19\tINFO\tit's'); --\\",
    "19\tWARN\tone",
    "19\tERROR\ttwo",
    "nil\tLuaSQL: no such table: absent",
    "nil\tNo specified connection factory function",
  ]);
});

Deno.test("the socket appender makes a connection for each message", async () => {
  await using peer = await tcpPeer();
  await using refusing = await refusingPort();
  const output = await runScript(`local appender = require "logging.socket"
    print(appender("127.0.0.1", "${peer.port}", "%level %message"):info("\\255"))
    appender { hostname = "127.0.0.1", port = ${peer.port}, timestampPattern = "T" }:error("b")
    print(appender("127.0.0.1", ${refusing.port}):info("lost"))`);
  assert.equal(output, "true\nnil\tconnection refused\n");
  await waitFor("both messages", () => peer.heard.length === 2 && peer.open.size === 0);
  assert.deepEqual(peer.heard, ["INFO \xff", "T ERROR b\n"]);
});

Deno.test("the email appender gives each message its own one-line subject", async () => {
  await using peer = await tcpPeer(smtpService());
  const output = await runScript(`local logger = require "logging.email" {
      server = "127.0.0.1", port = ${peer.port}, from = "<a@a.invalid>", rcpt = "<b@a.invalid>",
      headers = { subject = "[%level] %message" }, logPattern = "body: %message" }
    print(logger:info("one"), logger:error("two\\r\\nBcc: c"), logging.email { from = "<a>" })`);
  assert.equal(output, "true\ttrue\tnil\t'rcpt' parameter is required\n");
  assert.match(
    peer.heard[0],
    /RCPT TO:<b@a.invalid>.*Subject: \[INFO\] one\r\n.*\r\n\r\nbody: one/s,
  );
  assert.match(peer.heard[1], /Subject: \[ERROR\] two Bcc: c\r\n/);
});

Deno.test("the rsyslog appender speaks both formats over TCP and UDP", async () => {
  await using tcp = await tcpPeer();
  using udp = await udpEcho();
  await runScript(`local rsyslog = require "logging.rsyslog"
    local old = rsyslog { hostname = "127.0.0.1", port = ${tcp.port} }
    old:info("a\\nb\\r") old:fatal(("x"):rep(2000))
    local options = { hostname = "127.0.0.1", port = ${tcp.port}, rfc = "rfc5424", ident = "app",
      procid = "7", msgid = "id", facility = rsyslog.FACILITY_LOCAL0 }
    rsyslog(options):error("c\\nd")
    options.protocol, options.port = "udp", ${udp.port}
    rsyslog(options):debug("e")`);
  await waitFor("all records", () => udp.heard[0] && tcp.heard[1] && tcp.open.size === 0);
  const [first, long, rest] = tcp.heard[0].split("\n");
  assert.match(first, /^<14>\w{3} [ \d]\d [\d:]{8} \S+ lua a\\nb$/);
  assert.deepEqual([long.slice(0, 3), long.length, rest], ["<9>", 1023, ""]);
  const [, length, record] = /^(\d+) (.*)$/s.exec(tcp.heard[1]);
  assert.equal(record.length, Number(length));
  assert.match(record, /^<131>1 [\d-]{10}T[\d:]{8}\.\d{3}Z \S+ app 7 id - c\nd$/);
  assert.match(udp.heard[0], /^<135>1 .* - e$/);
});

Deno.test("rsyslog and email have their default ports, and check their options", async () => {
  const output = await runScript(`${NOWHERE}
    local rsyslog = require "logging.rsyslog"
    rsyslog.tcp = nowhere
    print(rsyslog { hostname = "a.invalid" }:info("x"))
    print(require "logging.email" { from = "<a>", rcpt = "<b>", create = nowhere }:info("x"))`);
  assert.equal(output, "nil\tfailed to send to a.invalid:514: a.invalid 514\nnil\tlocalhost 25\n");
  for (const option of ["ident = 'a b'", "facility = 3", "rfc = 'x'", "port = 0", "maxsize = 9"]) {
    const source = `require "logging.rsyslog" { hostname = "a.invalid", ${option} }`;
    assert.throws(() => runLua(source), new RegExp(option.split(" ")[0]));
  }
});
