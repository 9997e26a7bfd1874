/**
 * `pg` reads and writes all text as UTF-8, which would damage any other encoding. These two pieces
 * make a connection carry bytes; logging in, TLS and parsing remain `pg`'s.
 */
import { Buffer } from "node:buffer";
import type { Duplex } from "node:stream";
// @ts-types="npm:@types/pg@8.23.1"
import pg from "npm:pg@8.23.1";
import { Parser } from "npm:pg-protocol@1.16.1/dist/parser.js";
import type { Parameter } from "../link.ts";

export class ByteConnection extends pg.Connection {
  attachListeners(stream: Duplex): void {
    const parser = new Parser();
    (parser as unknown as { reader: { encoding: string } }).reader.encoding = "latin1";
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
  const values = parameters.map((value) =>
    value === undefined ? int32(-1) : int32(String(value).length) + value
  );
  const messages = [
    message("P", `\0${sql}\0${int16(0)}`),
    message("B", `\0\0${int16(0)}${int16(values.length)}${values.join("")}${int16(0)}`),
    message("D", "P\0"),
    message("E", `\0${int32(0)}`),
    message("S", ""),
  ];
  return Buffer.from(messages.join(""), "latin1");
}
