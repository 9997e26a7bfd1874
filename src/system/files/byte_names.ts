/**
 * File operations on names that are not UTF-8, which Deno cannot pass to the system. They go through
 * Linux's C library. Where Deno must do the rest, it reaches the file by `/proc/self/fd`.
 */
import { decodePath, fromBytes } from "../bytes.ts";
import { cString, describeErrno, errno, openLibc, size } from "../libc.ts";
import { errorOfNumber, systemError } from "./errors.ts";

const O_WRONLY = 0o1;
const O_RDWR = 0o2;
const O_CREAT = 0o100;
const O_EXCL = 0o200;
const O_NOFOLLOW = Deno.build.arch === "aarch64" ? 0o100000 : 0o400000;
const O_CLOEXEC = 0o2000000;
const O_PATH = 0o10000000;
export const PATH_MAX = 4096;
/** Where `struct dirent` has its length and its name, on 64-bit Linux. */
const ENTRY_LENGTH_AT = 16;
const ENTRY_NAME_AT = 19;

const SIGNATURES = {
  close: { parameters: ["i32"], result: "i32" },
  closedir: { parameters: ["pointer"], result: "i32" },
  getcwd: { parameters: ["buffer", "usize"], result: "pointer" },
  link: { parameters: ["buffer", "buffer"], result: "i32" },
  mkdir: { parameters: ["buffer", "u32"], result: "i32" },
  open: { parameters: ["buffer", "i32", "u32"], result: "i32" },
  opendir: { parameters: ["buffer"], result: "pointer" },
  readdir: { parameters: ["pointer"], result: "pointer" },
  readlink: { parameters: ["buffer", "buffer", "usize"], result: "i32" },
  realpath: { parameters: ["buffer", "buffer"], result: "pointer" },
  remove: { parameters: ["buffer"], result: "i32" },
  rename: { parameters: ["buffer", "buffer"], result: "i32" },
  rmdir: { parameters: ["buffer"], result: "i32" },
  symlink: { parameters: ["buffer", "buffer"], result: "i32" },
} as const;

let symbols: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

function libc(): NonNullable<typeof symbols> {
  if (Deno.build.os !== "linux") throw systemError("EILSEQ");
  return symbols ??= openLibc(SIGNATURES);
}

/** C would end the name at a NUL byte, and so act on another file. */
function cPath(path: string): Uint8Array<ArrayBuffer> {
  if (path.includes("\0")) throw systemError("EINVAL");
  return cString(path);
}

function pathIn(bytes: Uint8Array): string {
  return decodePath(fromBytes(bytes.subarray(0, bytes.indexOf(0))));
}

/** Returns `result`, unless it is C's sign of failure: a negative number or a null pointer. */
function checked<T>(result: T, action: string, path: string): NonNullable<T> {
  if (typeof result === "number" ? result >= 0 : result !== null) return result!;
  const code = errno();
  throw errorOfNumber(code, describeErrno(code), `${action} '${path}'`);
}

/** A name that Deno accepts for a file, until it is disposed of. */
export interface Alias extends Disposable {
  readonly name: string;
}

export function aliasOf(path: string, flags = O_PATH, mode = 0): Alias {
  const descriptor = checked(libc().open(cPath(path), flags | O_CLOEXEC, mode), "open", path);
  return { name: `/proc/self/fd/${descriptor}`, [Symbol.dispose]: () => libc().close(descriptor) };
}

function throughDescriptor<T>(
  path: string,
  flags: number,
  mode: number,
  use: (alias: string) => T,
): T {
  using alias = aliasOf(path, flags, mode);
  try {
    return use(alias.name);
  } catch (error) {
    if (error instanceof Error) error.message = error.message.replace(alias.name, () => path);
    throw error;
  }
}

/** Calls `use` with an ASCII name for a file that exists. The name is valid during the call. */
export function withAlias<T>(path: string, use: (alias: string) => T): T {
  return throughDescriptor(path, O_PATH, 0, use);
}

export function lstat(path: string): Deno.FileInfo {
  return throughDescriptor(path, O_PATH | O_NOFOLLOW, 0, Deno.statSync);
}

export function open(path: string, options: Deno.OpenOptions): Deno.FsFile {
  const reopen = (alias: string): Deno.FsFile =>
    Deno.openSync(alias, { ...options, create: false, createNew: false });
  if (!options.create && !options.createNew) return withAlias(path, reopen);
  const flags = (options.read ? O_RDWR : O_WRONLY) | O_CREAT | (options.createNew ? O_EXCL : 0);
  return throughDescriptor(path, flags, options.mode ?? 0o666, reopen);
}

/** The names in a folder, without `.` and `..`. */
export function readNames(path: string): string[] {
  const folder = checked(libc().opendir(cPath(path)), "readdir", path);
  const names: string[] = [];
  for (let entry; (entry = libc().readdir(folder)) !== null;) {
    const view = new Deno.UnsafePointerView(entry);
    const name = new Uint8Array(view.getUint16(ENTRY_LENGTH_AT) - ENTRY_NAME_AT);
    view.copyInto(name, ENTRY_NAME_AT);
    names.push(pathIn(name));
  }
  libc().closedir(folder);
  return names.filter((name) => name !== "." && name !== "..");
}

export function realPath(path: string): string {
  const result = new Uint8Array(PATH_MAX);
  checked(libc().realpath(cPath(path), result), "realpath", path);
  return pathIn(result);
}

export function readLink(path: string): string {
  const result = new Uint8Array(PATH_MAX + 1);
  checked(libc().readlink(cPath(path), result, size(PATH_MAX)), "readlink", path);
  return pathIn(result);
}

export function cwd(): string {
  const result = new Uint8Array(PATH_MAX);
  checked(libc().getcwd(result, size(PATH_MAX)), "getcwd", ".");
  return pathIn(result);
}

export function mkdir(path: string, mode: number): void {
  checked(libc().mkdir(cPath(path), mode), "mkdir", path);
}

export function unlink(action: "remove" | "rmdir", path: string): void {
  checked(libc()[action](cPath(path)), action, path);
}

export function giveName(action: "link" | "rename" | "symlink", from: string, to: string): void {
  checked(libc()[action](cPath(from), cPath(to)), action, `${from}' -> '${to}`);
}
