/** Conversions between Lua strings (one byte a character), byte arrays and Unicode text. */
import { Buffer } from "node:buffer";

const NON_ASCII = /[\u0080-\uffff]/;
const BEYOND_A_BYTE = /[\u0100-\uffff]/;
/** Buffer's Latin-1 is a loop in JavaScript. From this length on, a detour by Base64 is quicker. */
const NATIVE_FROM = 128;
/** A longer result of `btoa` lives outside V8's heap, where it piles up before it is freed. */
const BASE64_PIECE = 2048;

export function toBytes(text: string): Uint8Array {
  if (text.length < NATIVE_FROM || BEYOND_A_BYTE.test(text)) return Buffer.from(text, "latin1");
  const bytes = new Uint8Array(text.length);
  for (let at = 0; at < text.length; at += BASE64_PIECE) {
    bytes.subarray(at).setFromBase64(btoa(text.slice(at, at + BASE64_PIECE)));
  }
  return bytes;
}

export function fromBytes(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("latin1");
}

/** Unicode text, such as a path from Deno, as a Lua string in UTF-8. */
export function encodeUtf8(text: string): string {
  return NON_ASCII.test(text) ? Buffer.from(text, "utf8").toString("latin1") : text;
}

/** A Lua string as Unicode text. Bytes that are not UTF-8 become U+FFFD. */
export function decodeUtf8(text: string): string {
  return NON_ASCII.test(text) ? Buffer.from(text, "latin1").toString("utf8") : text;
}

/** V8 keeps a joined text as a tree of its pieces until something reads it. This reads it. */
export function flatten(text: string): string {
  /^/.test(text);
  return text;
}

/** One code point in UTF-8. Unlike Unicode text, Lua allows surrogates. */
export function utf8Sequence(codePoint: number): string {
  if (codePoint < 0x80) return String.fromCharCode(codePoint);
  let tail = "";
  let roomInFirst = 0x3f;
  do {
    tail = String.fromCharCode(0x80 | (codePoint & 0x3f)) + tail;
    codePoint >>= 6;
    roomInFirst >>= 1;
  } while (codePoint > roomInFirst);
  return String.fromCharCode(((~roomInFirst << 1) & 0xff) | codePoint) + tail;
}
