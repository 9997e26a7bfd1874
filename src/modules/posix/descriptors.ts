/**
 * File descriptors. They are numbers of the state's own and not the system's, so that a script
 * cannot close a worker's sockets, and so that 0, 1 and 2 are the request's streams.
 */
import {
  checkInteger,
  checkString,
  currentState,
  optInteger,
  type Results,
  stateLocal,
  toBytes,
  type Value,
} from "../../lua/mod.ts";
import { decodePath, readInPieces } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { currentHost } from "../host.ts";
import { attempt, checkName, checkPath, type Members } from "./calls.ts";

const [STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO] = [0, 1, 2];
export const FLAGS = {
  O_RDONLY: 0,
  O_WRONLY: 1,
  O_RDWR: 2,
  O_CREAT: 0o100,
  O_EXCL: 0o200,
  O_TRUNC: 0o1000,
  O_APPEND: 0o2000,
  O_CLOEXEC: 0o2000000,
};

const openFiles = stateLocal(() => new Map<number, { file: Deno.FsFile; close(): void }>());

function openFile(path: string, flags: number, mode: number): number {
  const access = flags & 3;
  const creates = (flags & FLAGS.O_CREAT) !== 0;
  const file = files.open(path, {
    read: access !== FLAGS.O_WRONLY,
    write: access !== FLAGS.O_RDONLY || creates,
    append: (flags & FLAGS.O_APPEND) !== 0,
    truncate: (flags & FLAGS.O_TRUNC) !== 0,
    create: creates,
    createNew: creates && (flags & FLAGS.O_EXCL) !== 0,
    mode,
  });
  const table = openFiles();
  let number = STDERR_FILENO + 1;
  while (table.has(number)) number++;
  const close = () => {
    cancel();
    table.delete(number);
    file.close();
  };
  const cancel = currentHost().onRequestEnd(close);
  table.set(number, { file, close });
  return number;
}

function entryOf(descriptor: Value) {
  const entry = openFiles().get(checkInteger(descriptor, 1));
  if (entry === undefined) throw files.systemError("EBADF");
  return entry;
}

export function open(path: Value, flags: Value, mode: Value): Results {
  return attempt(
    path,
    () => openFile(checkPath(path, 1), checkInteger(flags, 2), optInteger(mode, 3) ?? 0o777),
  );
}

export function mkstemp(template: Value): Results {
  const pattern = checkName(template, 1);
  return attempt(template, () => {
    if (!pattern.endsWith("XXXXXX")) throw files.systemError("EINVAL");
    for (;;) {
      const letters = crypto.getRandomValues(new Uint8Array(6)).toBase64().replace(/\W/g, "0");
      const name = pattern.slice(0, -6) + letters.slice(0, 6);
      try {
        return [
          openFile(decodePath(name), FLAGS.O_RDWR | FLAGS.O_CREAT | FLAGS.O_EXCL, 0o600),
          name,
        ];
      } catch (error) {
        if (!files.hasCode(error, "EEXIST")) throw error;
      }
    }
  });
}

function read(descriptor: Value, wanted: Value): string {
  const count = checkInteger(wanted, 2);
  if (checkInteger(descriptor, 1) === STDIN_FILENO) return currentState().stdio.read(count);
  const { file } = entryOf(descriptor);
  return readInPieces(count, (bytes) => file.readSync(bytes) ?? 0);
}

function write(descriptor: Value, given: Value): number {
  const [number, text] = [checkInteger(descriptor, 1), checkString(given, 2)];
  if (number === STDOUT_FILENO) currentState().stdio.write(text);
  else if (number === STDERR_FILENO) currentState().stdio.writeError(text);
  else return entryOf(descriptor).file.writeSync(toBytes(text));
  return text.length;
}

export const UNISTD_DESCRIPTORS: Members = {
  STDIN_FILENO,
  STDOUT_FILENO,
  STDERR_FILENO,
  SEEK_SET: 0,
  SEEK_CUR: 1,
  SEEK_END: 2,
  close: (descriptor) => attempt(undefined, () => entryOf(descriptor).close()),
  fsync: (descriptor) => attempt(undefined, () => entryOf(descriptor).file.syncSync()),
  lseek: (descriptor, offset, whence) =>
    attempt(
      undefined,
      () => entryOf(descriptor).file.seekSync(checkInteger(offset, 2), checkInteger(whence, 3)),
    ),
  read: (descriptor, count) => attempt(undefined, () => read(descriptor, count)),
  write: (descriptor, text) => attempt(undefined, () => write(descriptor, text)),
};
