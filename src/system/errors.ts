/** The text of a thrown value. */
import { encodeUtf8 } from "./bytes.ts";

/** As Unicode text, for a log or a terminal. */
export function messageOf(thrown: unknown): string {
  return thrown instanceof Error ? thrown.message : String(thrown);
}

/** As a byte string, for a script. */
export function messageBytes(thrown: unknown): string {
  return encodeUtf8(messageOf(thrown));
}
