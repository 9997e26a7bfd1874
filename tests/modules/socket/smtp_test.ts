import assert from "node:assert/strict";
import { runLua } from "../../support/lua.ts";
import { testWith } from "../../support/system.ts";
import {
  assertSameAsOriginal,
  LUA_SOCKET,
  NOWHERE,
  runScript,
  smtpService,
  tcpPeer,
} from "./peers.ts";

const prelude = (peer) =>
  `local smtp = require "socket.smtp"
  smtp.SERVER, smtp.PORT = "127.0.0.1", ${peer.port}\n`;

/** Without what may differ: the order of headers, the date and the boundary. */
function normalized(transcript) {
  const boundary = /boundary="(.*?)"/.exec(transcript)?.[1] ?? "none";
  return transcript.replaceAll(boundary, "BOUNDARY")
    .replace(/Date: \w{3}, \d\d \w{3} \d{4} [\d:]{8}/, "Date:")
    .replace(/(^[\w-]+:.*\r\n)+/gm, (block) => block.split("\r\n").sort().join("|"));
}

for (const mechanism of ["LOGIN", "PLAIN", "NONE"]) {
  testWith(LUA_SOCKET, `socket.smtp says what LuaSocket says, with AUTH ${mechanism}`, async () => {
    await using peer = await tcpPeer(smtpService(mechanism));
    await assertSameAsOriginal(`${prelude(peer)}
      print(smtp.send { from = "<a@a.invalid>", rcpt = { "<b@a.invalid>", "<c@a.invalid>" },
        source = smtp.message { zone = "+0100", headers = { Subject = "Caf\\233", ["x-own"] = 1 }, body = {
          preamble = "before", epilogue = "after",
          { body = ".dot\\r\\n.\\r\\n\\255" },
          { headers = { ["content-type"] = "image/png" }, body = ltn12.source.chain(
            ltn12.source.string(("\\0\\1"):rep(3000)), mime.encode("base64"), mime.wrap()) },
        } } })
      print(smtp.send { from = "<>", rcpt = "<b@a.invalid>", user = "u", password = "p",
        domain = "a.invalid", source = ltn12.source.string(".raw") })
      print(smtp.send { from = "<>", rcpt = "<nobody>", source = ltn12.source.string("") })
      print(smtp.send { from = "<>", rcpt = "<b@a.invalid>", source = ltn12.source.error("lost") })`);
    const transcripts = peer.heard.map(normalized);
    assert.deepEqual(transcripts.slice(4), transcripts.slice(0, 4));
  });
}

Deno.test("no line break in a body can end the message", async () => {
  await using peer = await tcpPeer(smtpService());
  await runScript(`${prelude(peer)}
    assert(smtp.send { from = "<>", rcpt = "<b>", source = ltn12.source.table { "a\\n", ".\\nb\\r.\\r" } })`);
  assert(peer.heard[0].endsWith("DATA\r\na\n..\nb\r..\r\r\n.\r\nQUIT\r\n"));
});

Deno.test("mail goes to port 25 of localhost by default, and takes no CR or LF", () => {
  const send = (fields) =>
    runLua(`${NOWHERE} local smtp = require "socket.smtp"
      print(smtp.send { create = nowhere, from = "<a>", rcpt = "<b>", source = print, ${fields} })`);
  assert.equal(send(""), "nil\tlocalhost 25\n");
  const faulty = [
    `from = "<a>\\r\\nRCPT TO:<c>"`,
    `rcpt = { "<b>", "<c>\\n" }`,
    `domain = "a\\r"`,
    `source = smtp.message { headers = { subject = "a\\nBcc: c" } }`,
    `source = smtp.message { body = { { headers = { a = "\\r" } } } }`,
  ];
  for (const fields of faulty) assert.throws(() => send(fields), /holds CR, LF/, fields);
});
