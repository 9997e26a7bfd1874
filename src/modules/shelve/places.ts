/** From the file name that a script gives to where the shelf is. */
import { basename, dirname, join, relative, resolve } from "node:path";
import { decodeUtf8, encodeUtf8 } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { ServiceError } from "../../system/bridge/mod.ts";
import { openShelf, release, storeRef } from "../../storage/client.ts";
import { entryAt, kindOfFile } from "../../storage/database_files.ts";
import type { Place, StoreRef } from "../../storage/store.ts";
import type { Site } from "../host.ts";

export type ShelfSite = Pick<Site, "root" | "kv" | "timeout">;

/** The place of the directory entry itself, even if it is a symbolic link. */
export function localEntry(path: string): Place {
  const name = join(files.realPath(dirname(path)), basename(path));
  return { kind: "shelf", name, server: undefined };
}

function localPlace(path: string): Place {
  try {
    return { kind: "shelf", name: files.realPath(path), server: undefined };
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound) || path === "") throw error;
    const entry = localEntry(path);
    if (entryAt(path) !== "link") return entry;
    return localPlace(resolve(dirname(entry.name), files.readLink(path)));
  }
}

/** Links below the root are not followed, since they may differ from host to host. */
function nameOnServer(root: string, path: string): string {
  const name = relative(root, path);
  // The working folder is known only by its real path, while the root may be a link.
  return name.startsWith("../") ? relative(files.realPath(root), path) : name;
}

/** All the spellings of a shelf's path give one place. */
export function placeOf({ root, kv }: ShelfSite, path: string): Place {
  if (kv === undefined) return localPlace(path);
  return { kind: "shelf", name: nameOnServer(root, resolve(files.absolute(path))), server: kv };
}

function isShelfAt(site: ShelfSite, path: string): boolean {
  if (site.kv === undefined) return kindOfFile(path) === "sqlite";
  const ref = storeRef(placeOf(site, path), site.timeout, false, "probe");
  try {
    openShelf(ref, false);
    return true;
  } catch (error) {
    if (error instanceof ServiceError && error.code === "ENOENT") return false;
    throw error;
  } finally {
    release(ref);
  }
}

/** Early builds of 0.1 stored a shelf whose name is not UTF-8 under one with U+FFFD in it. */
export function storedPath(site: ShelfSite, path: string): string {
  if (path.isWellFormed() || files.tryStat(path) !== undefined) return path;
  const former = decodeUtf8(encodeUtf8(path));
  return isShelfAt(site, former) && !isShelfAt(site, path) ? former : path;
}

/** Refuses to let an empty shelf on the server stand in for a local one that was never moved. */
export function openAt(ref: StoreRef, path: string, creates: boolean): void {
  const hasLocalData = ref.server !== undefined && (kindOfFile(path) ?? "empty") !== "empty";
  try {
    openShelf(ref, creates && !hasLocalData);
  } catch (error) {
    if (!hasLocalData || !(error instanceof ServiceError) || error.code !== "ENOENT") throw error;
    throw new Error(
      'it is a local file, and is not on the KV server: move it with "moongate shelve export" and "import"',
    );
  }
}
