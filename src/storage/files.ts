/** File calls for which a missing file is no failure. Any other failure is thrown. */
import * as files from "../system/files/mod.ts";

export function statIfPresent(path: string): Deno.FileInfo | undefined {
  try {
    return files.stat(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

export function removeIfPresent(path: string): void {
  try {
    files.remove(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}
