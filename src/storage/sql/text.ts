/** Between this layer's text, which is one byte a character, and the drivers' Unicode. */
import { Buffer, isUtf8 } from "node:buffer";

const NON_ASCII = /[\u0080-\uffff]/;

export function toUnicode(bytes: string): string {
  return NON_ASCII.test(bytes) ? Buffer.from(bytes, "latin1").toString() : bytes;
}

export function fromUnicode(text: string): string {
  return NON_ASCII.test(text) ? Buffer.from(text).toString("latin1") : text;
}

/** Whether `toUnicode` loses nothing of `bytes`. */
export function isUnicode(bytes: string): boolean {
  return !NON_ASCII.test(bytes) || isUtf8(Buffer.from(bytes, "latin1"));
}

/** What a thrown value says. */
export function messageOf(thrown: unknown): string {
  return fromUnicode(thrown instanceof Error ? thrown.message : String(thrown));
}
