/** Files by the names that scripts give them, which are bytes. */
import { decodeUtf8, tryStat } from "../../lua/mod.ts";

/** Nothing if the file is absent or out of reach. */
export function statOf(path: string): Deno.FileInfo | undefined {
  return tryStat(decodeUtf8(path));
}
