/** New files that belong to whoever uses the shelf, even if root makes them. */
import * as fs from "node:fs";
import { dirname } from "node:path";
import * as files from "../../system/files/mod.ts";

const GROUP_WRITES = 0o020;

export interface Ownership {
  readonly uid: number | null;
  readonly gid: number | null;
  /** Without it, the umask applies. */
  readonly mode?: number;
}

/** What root makes goes to the folder's owner, and to its group if that may write there. */
export function ownershipIn(path: string, mode: number): Ownership | undefined {
  if (Deno.uid() !== 0) return undefined;
  const { uid, gid, mode: folderMode } = files.stat(dirname(path));
  if (uid === 0 && gid === 0) return undefined;
  return { uid, gid, mode: folderMode! & GROUP_WRITES ? mode : undefined };
}

/** It works through a descriptor, since the folder's owner could put a link at `path` meanwhile. */
export function createFile(path: string, mode: number, ownership = ownershipIn(path, mode)): void {
  if (ownership === undefined) {
    return files.open(path, { write: true, createNew: true, mode }).close();
  }
  const descriptor = files.withName(path, (name) => fs.openSync(name, "wx", mode));
  try {
    if (ownership.mode !== undefined) fs.fchmodSync(descriptor, ownership.mode);
    fs.fchownSync(descriptor, Deno.uid() === 0 ? ownership.uid! : Deno.uid()!, ownership.gid!);
  } catch {
    // Only root and the group's members may give a file to a group.
  } finally {
    fs.closeSync(descriptor);
  }
}
