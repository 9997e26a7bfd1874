/** Deno's file errors, as C's `strerror` and `errno` report them. */
import { encodeUtf8 } from "../system/bytes.ts";
import type { Value } from "./values.ts";

const KNOWN: Readonly<Record<string, readonly [message: string, errno: number]>> = {
  EPERM: ["Operation not permitted", 1],
  ENOENT: ["No such file or directory", 2],
  EBADF: ["Bad file descriptor", 9],
  EACCES: ["Permission denied", 13],
  EEXIST: ["File exists", 17],
  EXDEV: ["Invalid cross-device link", 18],
  ENOTDIR: ["Not a directory", 20],
  EISDIR: ["Is a directory", 21],
  EINVAL: ["Invalid argument", 22],
  EMFILE: ["Too many open files", 24],
  ENOSPC: ["No space left on device", 28],
  ESPIPE: ["Illegal seek", 29],
  EROFS: ["Read-only file system", 30],
  EPIPE: ["Broken pipe", 32],
  ENAMETOOLONG: ["File name too long", 36],
  ENOTEMPTY: ["Directory not empty", 39],
};

/** Rethrows anything that is not a JavaScript error. */
export function describeSystemError(error: unknown): readonly [message: string, errno: number] {
  if (!(error instanceof Error)) throw error;
  const fromRust = /^(.*?) \(os error (\d+)\)/.exec(error.message);
  if (fromRust !== null) return [fromRust[1]!, Number(fromRust[2])];
  const known = "code" in error ? KNOWN[String(error.code)] : undefined;
  return known ?? [encodeUtf8(error.message), KNOWN.EINVAL![1]];
}

/** The `nil, "name: message", errno` with which Lua's file functions fail. */
export function systemFailure(error: unknown, name?: string): Value[] {
  const [message, errno] = describeSystemError(error);
  return [undefined, name === undefined ? message : `${name}: ${message}`, errno];
}
