/** Small questions about files. Paths are absolute Unicode text. */
import { fromBytes } from "../bytes.ts";
import { open } from "./mod.ts";

const START_BYTES = 256;

/** The first bytes of a file: by default, enough for a `#!` line or a signature. */
export function readStart(path: string, count = START_BYTES): string {
  using file = open(path);
  const buffer = new Uint8Array(count);
  return fromBytes(buffer.subarray(0, file.readSync(buffer) ?? 0));
}

export function isWithin(path: string, folder: string): boolean {
  return folder === "/" ||
    path.startsWith(folder) && (path.length === folder.length || path[folder.length] === "/");
}

export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** In lower case and without the dot, or "" if the name has none. */
export function extensionOf(path: string): string {
  const dot = path.lastIndexOf(".");
  return dot > path.lastIndexOf("/") ? path.slice(dot + 1).toLowerCase() : "";
}

export function isSameVersion(a: Deno.FileInfo, b: Deno.FileInfo): boolean {
  return a.ino === b.ino && a.dev === b.dev && a.size === b.size &&
    a.ctime?.getTime() === b.ctime?.getTime() && a.mtime?.getTime() === b.mtime?.getTime();
}
