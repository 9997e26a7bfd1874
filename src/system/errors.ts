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

/** For each place that reaches below a package's public API, so that a change there is loud. */
export function expectUnchanged(holds: boolean, packageName: string, part: string): void {
  if (holds) return;
  throw new Error(
    `This ${packageName} is not the one that Moongate was written for: ${part} has changed`,
  );
}
