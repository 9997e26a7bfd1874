/** Between byte arrays and text of one byte a character. */
import { Buffer } from "node:buffer";

export const SCRATCH_BYTES = 128 * 1024;
/** For bytes on their way to or from the system. New arrays would pile up faster than they are freed. */
export const scratch: Buffer<ArrayBuffer> = Buffer.alloc(SCRATCH_BYTES);

/** A longer result of `btoa` lives outside V8's heap, where it piles up before it is freed. */
const BASE64_PIECE_BYTES = 2048;

export function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/**
 * Writes all of `text`, which must fit. Buffer's own Latin-1 is a loop in JavaScript. The detour by
 * Base64 is native, and over ten times as fast.
 */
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

export function bytesOf(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  writeText(text, bytes);
  return bytes;
}
