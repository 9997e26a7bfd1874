/** The folder of a site's sessions: where each one's file is, and clearing out the expired. */
import { dirname } from "node:path";
import * as files from "../../system/files/mod.ts";
import { digestOf } from "../backend.ts";
import { DRAFT_SUFFIX } from "../database_files.ts";
import { StorageError } from "../errors.ts";
import { removeIfPresent } from "../files.ts";
import { isLive } from "./record.ts";
import { SessionFile } from "./session_file.ts";

/** A sweep looks at ten times as many sessions as are made between two sweeps. */
const NEW_SESSIONS_PER_SWEEP = 8;
const FILES_PER_SWEEP = 80;
const FILE_NAME = /^[\da-f]{30}(-draft)?$/;

/** The files are spread over 256 subfolders, so that a sweep lists only a few of them. */
export function sessionPath(data: string, key: string): string {
  const digest = digestOf(key);
  return `${data}/sessions/${digest.slice(0, 2)}/${digest.slice(2)}`;
}

export function makeFolderFor(path: string): void {
  files.mkdir(dirname(path), { recursive: true, mode: 0o700 });
}

function namesIn(folder: string): string[] {
  return files.probe(folder)?.isDirectory ? files.readDir(folder).map(({ name }) => name) : [];
}

/** The file being looked at. The next sweep frees it if the time limit has cut this one off. */
let inspected: SessionFile | undefined;

export function endSweep(): void {
  inspected?.release();
  inspected = undefined;
}

function sweepFile(path: string): void {
  const isDraft = path.endsWith(DRAFT_SUFFIX);
  const file = inspected = new SessionFile(isDraft ? path.slice(0, -DRAFT_SUFFIX.length) : path);
  try {
    if (!file.lock(isDraft, 0)) return;
    // Only the holder of a session's lock writes its draft, so this one is left from a crash.
    if (isDraft) removeIfPresent(path);
    if (!isLive(file.record)) file.record = undefined;
  } catch (error) {
    // It is in use, or from a newer Moongate.
    if (!(error instanceof StorageError)) throw error;
  } finally {
    endSweep();
  }
}

function sweepFolder(folder: string, limit: number): void {
  const names = namesIn(folder).filter((name) => FILE_NAME.test(name));
  const start = Math.floor(Math.random() * names.length);
  for (let i = 0; i < Math.min(limit, names.length); i++) {
    sweepFile(`${folder}/${names[(start + i) % names.length]}`);
  }
}

/** Call it for each new session. It sweeps at random, since a CGI process cannot keep a count. */
export function sweepNear(path: string): void {
  if (Math.random() * NEW_SESSIONS_PER_SWEEP < 1) sweepFolder(dirname(path), FILES_PER_SWEEP);
}

export function sweepAll(data: string): void {
  for (const name of namesIn(`${data}/sessions`)) sweepFolder(`${data}/sessions/${name}`, Infinity);
}
