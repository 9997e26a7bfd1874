/** Between byte arrays and text of one byte a character. */
import { Buffer } from "node:buffer";

const encoder = new TextEncoder();

export function textOf(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
}

/**
 * Writes all of `text`, which must fit. Buffer's own Latin-1 is a loop in JavaScript that makes a
 * new array each time. Both ways here are native, and several times faster.
 */
export function writeText(text: string, target: Uint8Array): void {
  const { read, written } = encoder.encodeInto(text, target);
  if (read === text.length && written === read) return;
  try {
    target.setFromBase64(btoa(text));
  } catch {
    // A character above 255 has strayed in, from a host's error message for example.
    target.set(Buffer.from(text, "latin1"));
  }
}

export function bytesOf(text: string): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length);
  writeText(text, bytes);
  return bytes;
}
