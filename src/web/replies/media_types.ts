/** The type of a file, by its extension. */
import { lookup } from "../../system/packages/mrmime.ts";
import { extensionOf } from "../../system/files/paths.ts";

/** What mrmime leaves out, since it keeps to registered, vendor-neutral types. */
const MORE_TYPES: ReadonlyMap<string, string> = new Map([
  ["ico", "image/x-icon"],
  ["tar", "application/x-tar"],
]);

export const UNKNOWN_TYPE = "application/octet-stream";

/** No charset is added: old sites are often Latin-1, and their pages say so themselves. */
export function typeOf(path: string): string {
  const extension = extensionOf(path);
  const type = MORE_TYPES.get(extension) ?? lookup(extension);
  return typeof type === "string" ? type : UNKNOWN_TYPE;
}
