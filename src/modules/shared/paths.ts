/** Files by the names that scripts give them, which are bytes. */
import { decodeUtf8, tryStat } from "../../lua/mod.ts";

/** Nothing if the file is absent or out of reach. */
export function statOf(path: string): Deno.FileInfo | undefined {
  return tryStat(decodeUtf8(path));
}

export function splitPath(path: string): [folder: string, file: string] | undefined {
  const slash = Math.max(path.lastIndexOf("/"), path.lastIndexOf("\\"));
  return slash < 0 ? undefined : [path.slice(0, slash), path.slice(slash + 1)];
}

export function splitExtension(file: string): [name: string, extension: string] {
  const dot = file.lastIndexOf(".");
  return dot < 1 || dot === file.length - 1
    ? [file, ""]
    : [file.slice(0, dot), file.slice(dot + 1)];
}
