/** Servers on loopback for Lua to talk to. They run in this process, so Lua runs in another. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { fromBytes, toBytes } from "../../../src/lua/mod.ts";
import { runOriginalLua } from "../../support/lua.ts";
import { moongateCommand } from "../../support/program.ts";
import { tempFolder } from "../../support/system.ts";

export const LUA_SOCKET = ["lua5.1", "/usr/share/lua/5.1/socket.lua"];

/** What `moongate run` prints. */
export async function runScript(source, env = {}) {
  using folder = tempFolder({ test: toBytes(source) });
  const [program, ...words] = moongateCommand();
  const { success, stdout, stderr } = await new Deno.Command(program, {
    args: [...words, "run", "test"],
    cwd: folder.path,
    env: { LUA_PATH: "./?.lua", ...env },
  }).output();
  assert(success, fromBytes(stderr));
  return fromBytes(stdout);
}

/** The original's `print` stops at a NUL, and it sets none of the globals of older versions. */
const LEVELLER = `local socket, mime = require "socket", require "mime"
  local function print(...)
    for i = 1, select("#", ...) do io.write(tostring((select(i, ...))), "\\t") end io.write("\\n")
  end\n`;

export async function assertSameAsOriginal(script) {
  const source = LEVELLER + script;
  const expected = await runOriginalLua(source, { name: "@test" });
  assert.equal(await runScript(source), expected);
}

/** `serve` gets each connection. `heard` has what each has sent, and `open` those still there. */
export async function tcpPeer(serve = (_socket) => {}, create = createServer) {
  const heard = [];
  const open = new Set();
  const server = create((socket) => {
    const position = heard.push("") - 1;
    open.add(socket.setEncoding("latin1").setDefaultEncoding("latin1"));
    socket.on("data", (text) => heard[position] += text);
    socket.on("error", () => {}).on("close", () => open.delete(socket));
    serve(socket);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: server.address().port,
    heard,
    open,
    async [Symbol.asyncDispose]() {
      for (const socket of open) socket.destroy();
      await once(server.close(), "close");
    },
  };
}

/** A port that refuses connections, and that nobody else can take: our own client holds it. */
export async function refusingPort() {
  const peer = await tcpPeer();
  const holder = connect(peer.port, "127.0.0.1").on("error", () => {});
  await once(holder, "connect");
  return {
    port: holder.localPort,
    async [Symbol.asyncDispose]() {
      holder.destroy();
      await peer[Symbol.asyncDispose]();
    },
  };
}

export async function udpEcho() {
  const heard = [];
  const socket = createSocket("udp4").on("message", (bytes, from) => {
    heard.push(bytes.toString("latin1"));
    socket.send(bytes, from.port, from.address);
  });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return { port: socket.address().port, heard, [Symbol.dispose]: () => socket.close() };
}

/** Answers `/NAME` with `replies[NAME]`, and any other path with the request, its headers sorted. */
export function httpService(replies = {}) {
  return (socket) => {
    let text = "";
    socket.on("data", (more) => {
      text += more;
      const end = text.indexOf("\r\n\r\n");
      if (end < 0) return;
      const [head, body] = [text.slice(0, end), text.slice(end + 4)];
      if (body.length < Number(/content-length: (\d+)/i.exec(head)?.[1] ?? 0)) return;
      if (/: chunked/.test(head) && !`\n${body}`.endsWith("\n0\r\n\r\n")) return;
      const [line, ...headers] = head.split("\r\n");
      const echo = [line, ...headers.sort(), body].join("\n");
      const reply = replies[line.split(" ")[1].slice(1)] ??
        `HTTP/1.1 200 OK\r\nContent-Length: ${echo.length}\r\n\r\n${echo}`;
      if (reply !== "") socket.end(Buffer.from(reply, "latin1"));
    });
  };
}

/** A mail server that delivers nothing, and knows no `<nobody>`. */
export function smtpService(mechanisms = "LOGIN PLAIN") {
  return (socket) => {
    let text = "";
    let isInData = false;
    let prompts = 0;
    const answer = (line) => {
      if (isInData) {
        isInData = line !== ".";
        return isInData ? undefined : "250 queued";
      }
      if (line === "AUTH LOGIN") prompts = 3;
      if (prompts > 0) return --prompts > 0 ? "334 more" : "235 welcome";
      if (line.startsWith("EHLO")) return `250-hello\r\n250-AUTH ${mechanisms}\r\n250 HELP`;
      if (line.includes("<nobody>")) return "550-no such\r\n550 user";
      isInData = line === "DATA";
      return isInData ? "354 go on" : "250 ok";
    };
    socket.write("220 ready\r\n");
    socket.on("data", (more) => {
      const lines = (text + more).split("\r\n");
      text = lines.pop();
      for (const reply of lines.map(answer)) if (reply) socket.write(`${reply}\r\n`);
    });
  };
}

/** Lua for a `create` whose sockets tell where they were to connect, and go nowhere. */
export const NOWHERE = `local function nowhere()
  return {
    settimeout = function() return 1 end,
    connect = function(_, host, port) return nil, host .. " " .. port end,
    close = function() end,
  }
end`;
