/** Apache's own ways of escaping and decoding text, which is bytes. */
import { Buffer } from "node:buffer";
import { replaceEach } from "../system/text/replace.ts";
import { percentEncodeInLowerCase } from "../web/url.ts";

const NOT_PATH = /[^A-Za-z0-9$_.+!*'(),:;@&=/~-]/g;

export function escapePath(path: string): string {
  return percentEncodeInLowerCase(path, NOT_PATH);
}

/** It stops at the first character that is not of the alphabet. */
export function decodeBase64(text: string): string {
  return Buffer.from(/^[A-Za-z0-9+/]*/.exec(text)![0], "base64").toString("latin1");
}

/** Whether it starts with a scheme. */
export function isUrl(text: string): boolean {
  return /^[a-z\d+.-]+:/i.test(text);
}

export function upperAscii(text: string): string {
  return replaceEach(text, /[a-z]+/g, (letters) => letters.toUpperCase());
}
