/**
 * Conversions between byte arrays, Unicode text, and byte strings. A byte string has one byte in
 * each character. Lua's strings, headers and bodies are all byte strings.
 */
import { Buffer, isUtf8 as isUtf8Array } from "node:buffer";

const NON_ASCII = /[\u0080-\uffff]/;
/** What has the form of one character in UTF-8, or else any one byte that is not ASCII. */
const SEQUENCE_OR_BYTE =
  /[\xc0-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf7][\x80-\xbf]{3}|[\x80-\xff]/g;
const STRAY_BYTE = /([\udc80-\udcff])/u;
const STRAY_BYTE_OFFSET = 0xdc00;
/** Buffer's Latin-1 is a loop in JavaScript. From this length on, a detour by Base64 is quicker. */
const NATIVE_FROM = 128;
/** A longer result of `btoa` lives outside V8's heap, where it piles up before it is freed. */
const BASE64_PIECE_BYTES = 2048;

export const SCRATCH_BYTES = 128 * 1024;
/** For bytes on their way to or from the system. New arrays would pile up faster than they are freed. */
export const scratch: Buffer<ArrayBuffer> = Buffer.alloc(SCRATCH_BYTES);

export function toBytes(text: string): Uint8Array<ArrayBuffer> {
  if (text.length < NATIVE_FROM) return Buffer.from(text, "latin1");
  const bytes = new Uint8Array(text.length);
  writeText(text, bytes);
  return bytes;
}

export function fromBytes(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("latin1");
}

/** Unicode text as a byte string in UTF-8. It also undoes `decodePath`. */
export function encodeUtf8(text: string): string {
  if (!NON_ASCII.test(text)) return text;
  if (text.isWellFormed()) return Buffer.from(text, "utf8").toString("latin1");
  return text.split(STRAY_BYTE).map((piece, i) =>
    i % 2 === 0
      ? Buffer.from(piece, "utf8").toString("latin1")
      : String.fromCharCode(piece.charCodeAt(0) - STRAY_BYTE_OFFSET)
  ).join("");
}

/**
 * A file's name as a path for `system/files`: Unicode text that loses nothing. A byte that is not
 * UTF-8 becomes a lone surrogate, from U+DC80 to U+DCFF, as in Python's PEP 383.
 */
export function decodePath(name: string): string {
  if (isUtf8(name)) return decodeUtf8(name);
  return name.replace(
    SEQUENCE_OR_BYTE,
    (bytes) =>
      isUtf8(bytes)
        ? decodeUtf8(bytes)
        : bytes.replace(/./gs, (byte) =>
          String.fromCharCode(STRAY_BYTE_OFFSET + byte.charCodeAt(0))),
  );
}

/** A byte string as Unicode text. Bytes that are not UTF-8 become U+FFFD. */
export function decodeUtf8(text: string): string {
  return NON_ASCII.test(text) ? Buffer.from(text, "latin1").toString("utf8") : text;
}

/** Whether `decodeUtf8` loses nothing of `text`. */
export function isUtf8(text: string): boolean {
  return !NON_ASCII.test(text) || isUtf8Array(Buffer.from(text, "latin1"));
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

/** Copies all of `text` into `target`, where it must fit. */
export function writeText(text: string, target: Uint8Array): void {
  try {
    for (let at = 0; at < text.length; at += BASE64_PIECE_BYTES) {
      const rest = at === 0 ? target : target.subarray(at);
      rest.setFromBase64(btoa(text.slice(at, at + BASE64_PIECE_BYTES)));
    }
  } catch {
    // A character above 255 has strayed in, from a host's error message for example.
    target.set(Buffer.from(text, "latin1"));
  }
}

/** Gives all of `text` to `write`, which returns how many of the bytes it took. */
export function writeInPieces(
  text: string,
  write: (bytes: Uint8Array<ArrayBuffer>) => number,
): void {
  for (let at = 0; at < text.length;) {
    const piece = text.slice(at, at + SCRATCH_BYTES);
    writeText(piece, scratch);
    at += write(scratch.subarray(0, piece.length));
  }
}

/** Up to `count` bytes from `read`, which is told how many came before, and returns 0 at the end. */
export function readInPieces(
  count: number,
  read: (bytes: Uint8Array<ArrayBuffer>, done: number) => number,
): string {
  let text = "";
  while (text.length < count) {
    const length = read(scratch.subarray(0, count - text.length), text.length);
    if (length === 0) break;
    text += scratch.toString("latin1", 0, length);
  }
  return text;
}
