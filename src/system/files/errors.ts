/** Errors of the file system in the form that Deno gives them, and the report of refusals. */

/** Each has the same number on Linux and macOS, except the last four, which are Linux's. */
const ERRORS = {
  EPERM: [1, "Operation not permitted"],
  ENOENT: [2, "No such file or directory"],
  EBADF: [9, "Bad file descriptor"],
  EACCES: [13, "Permission denied"],
  EEXIST: [17, "File exists"],
  EXDEV: [18, "Invalid cross-device link"],
  ENOTDIR: [20, "Not a directory"],
  EISDIR: [21, "Is a directory"],
  EINVAL: [22, "Invalid argument"],
  EMFILE: [24, "Too many open files"],
  ENOSPC: [28, "No space left on device"],
  ESPIPE: [29, "Illegal seek"],
  EROFS: [30, "Read-only file system"],
  EPIPE: [32, "Broken pipe"],
  ENAMETOOLONG: [36, "File name too long"],
  ENOTEMPTY: [39, "Directory not empty"],
  ELOOP: [40, "Too many levels of symbolic links"],
  EILSEQ: [84, "A file name must be UTF-8 on this system"],
} as const;

export type ErrorCode = keyof typeof ERRORS;

/** C's `errno` and `strerror` for the `code` of an error. */
export function lookUpCode(code: unknown): readonly [errno: number, message: string] | undefined {
  return Object.hasOwn(ERRORS, String(code)) ? ERRORS[code as ErrorCode] : undefined;
}

function classOf(code: string | undefined): new (message: string) => Error {
  if (code === "ENOENT") return Deno.errors.NotFound;
  if (code === "EEXIST") return Deno.errors.AlreadyExists;
  if (code === "ENOTDIR") return Deno.errors.NotADirectory;
  if (code === "EISDIR") return Deno.errors.IsADirectory;
  return code === "EACCES" || code === "EPERM" ? Deno.errors.PermissionDenied : Error;
}

/** The error that Deno would throw for `errno`. `subject` is what failed, such as `open 'a'`. */
export function errorOfNumber(errno: number, message: string, subject?: string): Error {
  const code = Object.entries(ERRORS).find(([, [number]]) => number === errno)?.[0];
  const text = `${message} (os error ${errno})${subject === undefined ? "" : `: ${subject}`}`;
  return Object.assign(new (classOf(code))(text), { code });
}

export function systemError(code: ErrorCode, subject?: string): Error {
  const [errno, message] = ERRORS[code];
  return errorOfNumber(errno, message, subject);
}

export function hasCode(error: unknown, code: ErrorCode): boolean {
  return error instanceof Error && "code" in error && error.code === code;
}

export type Access = "read" | "write" | "symlink";

/** `path` is as the caller gave it, so it may be relative to the working folder. */
export type RefusalListener = (path: string, access: Access) => void;

let listener: RefusalListener | undefined;

/** Has `report` told of each operation that fails for lack of permission, on this thread. */
export function onRefusal(report: RefusalListener | undefined): void {
  listener = report;
}

/** Tells the listener if `error` is a refusal. Returns `error`, for the caller to throw. */
export function noteRefusal(error: unknown, access: Access, ...paths: string[]): unknown {
  if (listener !== undefined && (hasCode(error, "EACCES") || hasCode(error, "EPERM"))) {
    for (const path of paths) listener(path, access);
  }
  return error;
}
