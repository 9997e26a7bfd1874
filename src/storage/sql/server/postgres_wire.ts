/**
 * `pg` reads and writes all text as UTF-8, which would damage any other encoding. These pieces
 * make a connection carry bytes; logging in and parsing remain `pg`'s.
 */
import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import type { Duplex } from "node:stream";
import pg from "../../../system/packages/pg.ts";
import { Parser } from "npm:pg-protocol@1.16.1/dist/parser.js";
import { encodeUtf8 } from "../../../system/bytes.ts";
import { expectUnchanged } from "../../../system/errors.ts";
import { startTls, type TlsSettings } from "../../../system/net/tls.ts";
import type { Parameter } from "../link.ts";

const PROTOCOL_3 = 3 << 16;

/** The server's own settings that a session is to start with. */
export type StartupSettings = Readonly<Record<string, string | undefined>>;

export function readBytesWith(parser: object): void {
  const { reader } = parser as { reader?: { encoding?: string } };
  expectUnchanged(typeof reader?.encoding === "string", "pg-protocol", "the parser's reader");
  reader!.encoding = "latin1";
}

export class ByteConnection extends pg.Connection {
  constructor(
    config: pg.ConnectionConfig,
    private readonly settings: StartupSettings,
    private readonly tls?: TlsSettings,
  ) {
    super(config);
    const inherited = pg.Connection.prototype;
    const overridden = ["startup", "attachListeners", "upgradeToSSL"];
    expectUnchanged(overridden.every((name) => name in inherited), "pg", "Connection");
  }

  upgradeToSSL(_host: string, reportError: (error: Error) => void): void {
    try {
      const stream = startTls(this.stream as Socket, this.tls!).on("error", reportError);
      this.attachListeners(Object.assign(this, { stream }).stream);
      stream.once("secureConnect", () => this.emit("sslconnect"));
    } catch (error) {
      this.emit("error", error);
    }
  }

  /** `pg` would ask for UTF-8, where libpq leaves the encoding to the database's settings. */
  startup(login: Record<string, string>): void {
    const pairs = Object.entries({ ...login, ...this.settings })
      .map(([name, value]) => value === undefined ? "" : `${name}\0${encodeUtf8(value)}\0`);
    this.stream.write(
      Buffer.from(message("", `${int32(PROTOCOL_3)}${pairs.join("")}\0`), "latin1"),
    );
  }

  attachListeners(stream: Duplex): void {
    const parser = new Parser();
    readBytesWith(parser);
    stream.on("data", (bytes) => {
      parser.parse(bytes, (message) => {
        this.emit(message.name === "error" ? "errorMessage" : message.name, message);
      });
    });
  }
}

const int16 = (n: number): string => String.fromCharCode(n >> 8 & 0xff, n & 0xff);
const int32 = (n: number): string => int16(n >> 16) + int16(n);
const message = (type: string, body: string): string => type + int32(body.length + 4) + body;

/** The messages that run `sql`. With parameters: Parse, Bind, Describe, Execute and Sync. */
export function queryMessages(sql: string, parameters: readonly Parameter[]): Uint8Array {
  if (parameters.length === 0) return Buffer.from(message("Q", `${sql}\0`), "latin1");
  const values = parameters.map((value) => {
    if (value === undefined) return int32(-1);
    const text = value instanceof Uint8Array
      ? `\\x${Buffer.from(value).toString("hex")}`
      : String(value);
    return int32(text.length) + text;
  });
  const messages = [
    message("P", `\0${sql}\0${int16(0)}`),
    message("B", `\0\0${int16(0)}${int16(values.length)}${values.join("")}${int16(0)}`),
    message("D", "P\0"),
    message("E", `\0${int32(0)}`),
    message("S", ""),
  ];
  return Buffer.from(messages.join(""), "latin1");
}

/** The messages that only check `sql`: Parse and Sync. */
export function parseMessages(sql: string): Uint8Array {
  return Buffer.from(message("P", `\0${sql}\0${int16(0)}`) + message("S", ""), "latin1");
}
