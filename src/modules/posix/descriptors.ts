/**
 * File descriptors. A script can use only those that it has opened, so that it cannot close a
 * worker's sockets, and 0, 1 and 2 stand for the request's streams.
 */
import {
  checkInteger,
  checkString,
  currentState,
  integer,
  optInteger,
  type Results,
  stateLocal,
  toBytes,
  type Value,
} from "../../lua/mod.ts";
import { decodePath, readInPieces } from "../../system/bytes.ts";
import { errorOfNumber } from "../../system/files/errors.ts";
import * as files from "../../system/files/mod.ts";
import { cString, describeErrno, errno, openLibc, size } from "../../system/libc.ts";
import { currentHost } from "../host.ts";
import { attempt, checkName, checkPath, type Members, once } from "./calls.ts";

const [STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO] = [0, 1, 2];
const IS_MAC = Deno.build.os === "darwin";

export const FLAGS = {
  O_RDONLY: 0,
  O_WRONLY: 1,
  O_RDWR: 2,
  O_CREAT: IS_MAC ? 0x200 : 0o100,
  O_EXCL: IS_MAC ? 0x800 : 0o200,
  O_NOCTTY: IS_MAC ? 0x20000 : 0o400,
  O_TRUNC: IS_MAC ? 0x400 : 0o1000,
  O_APPEND: IS_MAC ? 0x8 : 0o2000,
  O_NONBLOCK: IS_MAC ? 0x4 : 0o4000,
  O_DSYNC: IS_MAC ? 0x400000 : 0o10000,
  O_SYNC: IS_MAC ? 0x80 : 0o4010000,
  O_RSYNC: IS_MAC ? 0 : 0o4010000,
  O_CLOEXEC: IS_MAC ? 0x1000000 : 0o2000000,
};

const libc = once(() =>
  openLibc({
    close: { parameters: ["i32"], result: "i32" },
    fsync: { parameters: ["i32"], result: "i32" },
    lseek: { parameters: ["i32", "i64", "i32"], result: "i64" },
    // macOS passes the optional argument of `open` itself in another way.
    open: { name: IS_MAC ? "__open" : "open", parameters: ["buffer", "i32", "u32"], result: "i32" },
    read: { parameters: ["i32", "buffer", "usize"], result: "isize" },
    write: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  })
);

/** Returns `result`, unless it is C's sign of failure. */
export function checked(result: number | bigint): number {
  if (result >= 0) return Number(result);
  const code = errno();
  throw errorOfNumber(code, describeErrno(code));
}

/** Each descriptor of the state, and how to cancel its closing at the end of the request. */
const owned = stateLocal(() => new Map<number, () => void>());

export function own(descriptor: number): number {
  owned().set(descriptor, currentHost().onRequestEnd(() => close(descriptor)));
  return descriptor;
}

export function checkDescriptor(value: Value): number {
  const descriptor = checkInteger(value, 1);
  // Sockets come from the installed luaposix, and so are not among those that were opened here.
  const mayBeSocket = descriptor > STDERR_FILENO && currentState().loaded.get("posix.sys.socket");
  if (owned().has(descriptor) || mayBeSocket) return descriptor;
  throw files.systemError("EBADF");
}

function close(descriptor: number): number {
  owned().get(descriptor)?.();
  owned().delete(descriptor);
  return libc().close(descriptor);
}

function openFile(path: string, flags: number, mode: number): number {
  try {
    return own(checked(libc().open(cString(path), flags | FLAGS.O_CLOEXEC, mode)));
  } catch (error) {
    const writes = (flags & (FLAGS.O_WRONLY | FLAGS.O_RDWR | FLAGS.O_CREAT)) !== 0;
    throw files.noteRefusal(error, writes ? "write" : "read", path);
  }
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

function read(given: Value, wanted: Value): string {
  const count = checkInteger(wanted, 2);
  if (checkInteger(given, 1) === STDIN_FILENO) return currentState().stdio.read(count);
  const descriptor = checkDescriptor(given);
  // A pipe or a socket gives what it has, and is not asked again.
  let wasShort = false;
  return readInPieces(count, (bytes) => {
    const length = wasShort ? 0 : checked(libc().read(descriptor, bytes, size(bytes.length)));
    wasShort = length < bytes.length;
    return length;
  });
}

function write(descriptor: Value, given: Value): number {
  const [number, text] = [checkInteger(descriptor, 1), checkString(given, 2)];
  if (number === STDOUT_FILENO) currentState().stdio.write(text);
  else if (number === STDERR_FILENO) currentState().stdio.writeError(text);
  else return checked(libc().write(checkDescriptor(descriptor), toBytes(text), size(text.length)));
  return text.length;
}

function sync(descriptor: Value): Results {
  return attempt(undefined, () => checked(libc().fsync(checkDescriptor(descriptor))));
}

function seek(descriptor: Value, offset: Value, whence: Value): Value {
  const distance = size(checkInteger(offset, 2));
  return integer(
    checked(libc().lseek(checkDescriptor(descriptor), distance, checkInteger(whence, 3))),
  );
}

export const UNISTD_DESCRIPTORS: Members = {
  STDIN_FILENO,
  STDOUT_FILENO,
  STDERR_FILENO,
  SEEK_SET: 0,
  SEEK_CUR: 1,
  SEEK_END: 2,
  close: (descriptor) => attempt(undefined, () => checked(close(checkDescriptor(descriptor)))),
  fdatasync: sync,
  fsync: sync,
  lseek: (descriptor, offset, whence) => attempt(undefined, () => seek(descriptor, offset, whence)),
  read: (descriptor, count) => attempt(undefined, () => read(descriptor, count)),
  write: (descriptor, text) => attempt(undefined, () => write(descriptor, text)),
};
