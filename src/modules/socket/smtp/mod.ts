/** `socket.smtp` */
import {
  call,
  checkTable,
  index,
  isTruthy,
  type LuaFunction,
  type LuaState,
  LuaTable,
  runtimeError,
  tableOf,
  toList,
  type Value,
} from "../../../lua/mod.ts";
import { callMethod, optionalText, textOf } from "../../shared/objects.ts";
import { withConnection } from "../dial.ts";
import { catchExceptions, exception, succeed } from "../exceptions.ts";
import { singleLine } from "../headers.ts";
import { pumpAll } from "../../ltn12/mod.ts";
import { messageSource } from "./message.ts";

/** The first digit of a reply's code. */
const DONE = "2";
const GO_ON = "3";

/** Reads a reply of any number of lines. One with an unexpected code becomes the error message. */
function expectReply(socket: Value, kind: string): string {
  const nextLine = (): string => String(succeed(callMethod(socket, "receive")));
  const lines = [nextLine()];
  const code = /^\d{3}/.exec(lines[0]!)?.[0];
  if (code === undefined) throw exception("invalid server reply");
  if (lines[0]![3] === "-") {
    do lines.push(nextLine()); while (!`${lines.at(-1)} `.startsWith(`${code} `));
  }
  const reply = lines.join("\n");
  if (code[0] !== kind) throw exception(reply);
  return reply;
}

function command(socket: Value, line: string, kind = DONE): string {
  succeed(callMethod(socket, "send", `${line}\r\n`));
  return expectReply(socket, kind);
}

function logIn(socket: Value, user: string, password: string, extensions: string): void {
  if (/AUTH.+LOGIN/.test(extensions)) {
    command(socket, "AUTH LOGIN", GO_ON);
    command(socket, btoa(user), GO_ON);
    command(socket, btoa(password));
  } else if (/AUTH.+PLAIN/.test(extensions)) {
    command(socket, `AUTH PLAIN ${btoa(`\0${user}\0${password}`)}`);
  } else throw exception("authentication not supported");
}

/** Also doubles a dot after a bare CR or LF, where many servers would see the message end. */
function dataSink(socket: Value): LuaFunction {
  let previous = "\n";
  return (chunk) => {
    if (!isTruthy(chunk) || chunk === "") return 1;
    const text = previous + textOf(chunk, "a chunk of a message");
    previous = text.at(-1)!;
    return callMethod(socket, "send", text.replace(/[\r\n]\./g, "$&.").slice(1));
  };
}

function envelopeOf(mail: LuaTable): string[] {
  const address = (value: Value, name: string): string => singleLine(textOf(value, name), name);
  const given = index(mail, "rcpt");
  const recipients = given instanceof LuaTable ? given.toArray() : [given];
  return [
    `MAIL FROM:${address(index(mail, "from"), "'from'")}`,
    ...recipients.map((recipient) => `RCPT TO:${address(recipient, "'rcpt'")}`),
  ];
}

function send(mail: LuaTable, smtp: LuaTable): number {
  const envelope = envelopeOf(mail);
  const domain = textOf(index(mail, "domain") ?? smtp.get("DOMAIN"), "'domain'");
  const greeting = `EHLO ${singleLine(domain, "'domain'")}`;
  const [user, password] = [optionalText(mail, "user"), optionalText(mail, "password")];
  const source = index(mail, "source");
  if (!isTruthy(source)) throw runtimeError("'source' is missing: make one with smtp.message");
  return withConnection({
    host: index(mail, "server") ?? smtp.get("SERVER"),
    port: index(mail, "port") ?? smtp.get("PORT"),
    timeout: smtp.get("TIMEOUT"),
    create: index(mail, "create"),
  }, (socket) => {
    expectReply(socket, DONE);
    const extensions = command(socket, greeting);
    if (user !== undefined && password !== undefined) logIn(socket, user, password, extensions);
    for (const line of envelope) command(socket, line);
    command(socket, "DATA", GO_ON);
    succeed(toList(call(pumpAll, source, dataSink(socket), index(mail, "step"))));
    command(socket, "\r\n.");
    command(socket, "QUIT");
    return 1;
  });
}

export function openSmtp(state: LuaState): LuaTable {
  const smtp: LuaTable = tableOf({
    DOMAIN: state.stdio.getenv("SERVER_NAME") || "localhost",
    PORT: 25,
    SERVER: "localhost",
    TIMEOUT: 60,
    ZONE: "-0000",
    message: (message) => messageSource(checkTable(message, 1), textOf(smtp.get("ZONE"), "ZONE")),
    send: (mail) => catchExceptions(() => send(checkTable(mail, 1), smtp)),
  });
  return smtp;
}
