/** Turning a GDBM shelf into one of ours. Until one rename at the end, the old file is untouched. */
import { dirname } from "node:path";
import * as files from "../../system/files/mod.ts";
import { DRAFT_SUFFIX, hasLog } from "../database_files.ts";
import { StorageError } from "../errors.ts";
import { statIfPresent } from "../files.ts";
import { GdbmFile } from "../gdbm.ts";
import { createStore } from "../kv/catalog.ts";
import { EntryWriter } from "../kv/entry_writer.ts";
import type { Entry, Page } from "../store.ts";
import { withFoldersOf } from "./file_lock.ts";
import {
  checkFileWritable,
  openKvFile,
  removeKvFile,
  removeSideFiles,
  startDraft,
  syncToDisk,
} from "./kv_file.ts";

async function copyEntries(original: GdbmFile, draft: string): Promise<void> {
  using file = await openKvFile(draft);
  const writer = new EntryWriter(file.database, await createStore(file.database, "shelf", ""), []);
  for (let from: string | undefined = ""; from !== undefined;) {
    const page: Page<Entry> = await original.entries(from);
    await writer.setAll(page.items);
    from = page.next;
  }
}

/** Keeps the original as NAME.gdbm, or NAME.2.gdbm and so on if another file has that name. */
function keepOriginal(path: string): void {
  const { ino } = files.stat(path);
  for (let count = 1;; count++) {
    const name = count === 1 ? `${path}.gdbm` : `${path}.${count}.gdbm`;
    const taken = statIfPresent(name);
    if (taken === undefined) return files.link(path, name);
    if (taken.ino === ino) return;
  }
}

/** The shelf's lock must be held. */
export async function convertGdbm(path: string): Promise<void> {
  checkFileWritable(path);
  using original = new GdbmFile(path);
  const draft = path + DRAFT_SUFFIX;
  try {
    startDraft(draft, path);
    await copyEntries(original, draft);
    if (hasLog(draft)) throw new StorageError("refused", "the converted file could not be written");
    await withFoldersOf([path], () => {
      keepOriginal(path);
      removeSideFiles(path);
      files.rename(draft, path);
      syncToDisk(dirname(path));
    });
  } finally {
    removeKvFile(draft);
  }
}
