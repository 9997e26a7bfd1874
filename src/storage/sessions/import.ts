/** Moving the sessions of `sessions.kv`, where early builds kept them, into their own files. */
import { toBytes } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { callStore, traverse } from "../client.ts";
import { DRAFT_SUFFIX } from "../database_files.ts";
import { SESSION_SERVICE, SHELF_SERVICE } from "../services.ts";
import type { StoreRef } from "../store.ts";
import { makeFolderFor, sessionPath } from "./folder.ts";
import { encodeRecord, isLive } from "./record.ts";

export const OLD_STORE = "sessions.kv";
export const IMPORTED_STORE = "sessions-imported.kv";

/**
 * The old store is renamed last, so an import that is cut short runs again. It then leaves alone
 * the files that exist, which may be newer.
 */
export function importSessions(data: string, old: StoreRef, imported: StoreRef): void {
  for (const entry of traverse((from) => callStore(SESSION_SERVICE, "entries", old, from))) {
    const path = sessionPath(data, entry.key);
    if (!isLive(entry) || files.probe(path) !== undefined) continue;
    const draft = `${data}/sessions/import${DRAFT_SUFFIX}`;
    makeFolderFor(path);
    files.writeFile(draft, toBytes(encodeRecord(entry)), 0o600);
    files.rename(draft, path);
  }
  // A file without a store was left by an interrupted creation, and has nothing to import.
  if (!callStore(SHELF_SERVICE, "rename", old, imported) && files.tryStat(old.name)) {
    files.rename(old.name, imported.name);
  }
}
