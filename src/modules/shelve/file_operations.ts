/** Makes `os.remove`, `os.rename` and `io.open` treat a shelf as the one file that it used to be. */
import type { PathHook } from "../../lua/mod.ts";
import { callStore, disconnectFrom, storeRef } from "../../storage/client.ts";
import { entryAt, kindOfFile } from "../../storage/database_files.ts";
import type { Place, StoreRef } from "../../storage/store.ts";
import { currentHost } from "../host.ts";
import { hold, isHeld, isUnavailable, raise, releaseNow } from "./holds.ts";
import { openHandles } from "./open_handles.ts";
import { localEntry, placeOf, storedPath } from "./places.ts";
import { SHELF_SERVICE } from "../../storage/services.ts";

function mayBeLocalShelf(path: string): boolean {
  return kindOfFile(path) === "sqlite" && entryAt(path) !== "link";
}

/** A file made only for its name, as by `os.tmpname`, does not hide a shelf on the server. */
function mayBeOnServer(path: string): boolean {
  if (currentHost().site.kv === undefined) return false;
  return (kindOfFile(path) ?? "other") !== "other" || entryAt(path) === "none";
}

/** Holds the locks for the operation alone, unless the request had them already. */
function withLocks(places: Place[], body: (refs: StoreRef[]) => boolean): boolean {
  const refs = places.map((place) => storeRef(place, currentHost().site.timeout, true));
  const borrowed = refs.filter((ref) => !isHeld(ref));
  try {
    return body(refs.map((ref) => hold(ref)));
  } catch (error) {
    if (isUnavailable(error)) raise("reach the shelves", error);
    throw error;
  } finally {
    borrowed.forEach(releaseNow);
  }
}

function removeAt(place: Place): boolean {
  return withLocks([place], ([ref]) => callStore(SHELF_SERVICE, "remove", ref!));
}

function renameAt(source: Place, target: Place): boolean {
  return withLocks([source, target], ([from, to]) => {
    const renamed = callStore(SHELF_SERVICE, "rename", from!, to!);
    if (renamed) openHandles().follow(from!, to!);
    return renamed;
  });
}

/** With `--kv`, a removal or rename applies to the shelf on the server and to any local one. */
export const SHELF_PATH_HOOK: PathHook = {
  beforeOpen: disconnectFrom,
  remove(given) {
    const path = storedPath(currentHost().site, given);
    const onServer = mayBeOnServer(path) && removeAt(placeOf(currentHost().site, path));
    if (mayBeLocalShelf(path)) return removeAt(localEntry(path));
    return onServer && entryAt(path) === "none";
  },
  rename(given, to) {
    const { site } = currentHost();
    const from = storedPath(site, given);
    const onServer = mayBeOnServer(from) && renameAt(placeOf(site, from), placeOf(site, to));
    if (entryAt(from) === "none") return onServer;
    const involvesShelf = mayBeLocalShelf(from) || mayBeLocalShelf(to);
    return involvesShelf && renameAt(localEntry(from), localEntry(to));
  },
};
