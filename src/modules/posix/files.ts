/** luaposix's functions for files and folders by name. */
import {
  argumentError,
  checkInteger,
  checkString,
  describeSystemError,
  encodeUtf8,
  isTruthy,
  listOf,
  type LuaFunction,
  type LuaTable,
  optInteger,
  optString,
  type Results,
  tableOf,
  toList,
  type Value,
} from "../../lua/mod.ts";
import * as files from "../../system/files/mod.ts";
import { openLibc } from "../../system/libc.ts";
import { currentHost } from "../host.ts";
import { callLibrary } from "../shared/objects.ts";
import { attempt, checkPath, cText, type Members, once, onPath, outcome, textAt } from "./calls.ts";
import { idOf } from "./users.ts";
import { secondsOf } from "../shared/clock.ts";

const libc = once(() =>
  openLibc({
    access: { parameters: ["buffer", "i32"], result: "i32" },
    chown: { parameters: ["buffer", "u32", "u32"], result: "i32" },
    mkdtemp: { parameters: ["buffer"], result: "pointer" },
    mkfifo: { parameters: ["buffer", "u32"], result: "i32" },
    umask: { parameters: ["u32"], result: "u32" },
  })
);

const TYPE_BITS = 0o170000;
/** Each type of file: its bits in a mode, and its name in the flat `posix.stat`. */
const FILE_TYPES = {
  REG: [0o100000, "regular"],
  LNK: [0o120000, "link"],
  DIR: [0o040000, "directory"],
  CHR: [0o020000, "character device"],
  BLK: [0o060000, "block device"],
  FIFO: [0o010000, "fifo"],
  SOCK: [0o140000, "socket"],
} as const;

export function typeOf(mode: number): string {
  return Object.values(FILE_TYPES).find(([bits]) => (mode & TYPE_BITS) === bits)?.[1] ?? "?";
}

function modeMembers(): Members {
  const members: Record<string, Value> = { S_IFMT: TYPE_BITS, S_ISUID: 0o4000, S_ISGID: 0o2000 };
  for (const [type, [bits]] of Object.entries(FILE_TYPES)) {
    members[type === "FIFO" ? "S_IFIFO" : `S_IF${type}`] = bits;
    members[`S_IS${type}`] = (mode) => Number((checkInteger(mode, 1) & TYPE_BITS) === bits);
  }
  ["OTH", "GRP", "USR"].forEach((who, i) => {
    members[`S_IRWX${who[0]}`] = 7 << 3 * i;
    [..."XWR"].forEach((right, bit) => members[`S_I${right}${who}`] = 1 << 3 * i + bit);
  });
  return members;
}

function describe(info: Deno.FileInfo): LuaTable {
  return tableOf({
    st_dev: info.dev,
    st_ino: info.ino ?? 0,
    st_mode: info.mode ?? 0,
    st_nlink: info.nlink ?? 0,
    st_uid: info.uid ?? 0,
    st_gid: info.gid ?? 0,
    st_rdev: info.rdev ?? 0,
    st_size: info.size,
    st_atime: secondsOf(info.atime),
    st_mtime: secondsOf(info.mtime),
    st_ctime: secondsOf(info.ctime),
    st_blksize: info.blksize ?? 0,
    st_blocks: info.blocks ?? 0,
  });
}

/** The mask belongs to the process, so the next request gets the old one back. */
export function umask(mask: number): number {
  const former = libc().umask(mask & 0o777) & 0o777;
  currentHost().onRequestEnd(() => libc().umask(former));
  return former;
}

function access(path: Value, mode: Value): Results {
  let bits = 0;
  for (const letter of optString(mode, 2) ?? "f") {
    if (!"xwrf ".includes(letter)) throw argumentError(2, `invalid access option '${letter}'`);
    bits |= 1 << "xwr".indexOf(letter) & 7;
  }
  return outcome(libc().access(cText(path, 1), bits), path);
}

function mkdtemp(template: Value): Results {
  const name = cText(template, 1);
  return textAt(libc().mkdtemp(name)) ?? outcome(-1, template);
}

/** By way of `os`, so that a shelf's files go together. */
function throughOs(name: string, ...args: Value[]): Results {
  const results = toList(callLibrary("os", name, ...args));
  return isTruthy(results[0]) ? 0 : results;
}

function namesIn(folder: Value): string[] {
  const path = checkPath(folder ?? ".", 1);
  try {
    return [".", "..", ...files.readDir(path).map(({ name }) => encodeUtf8(name))];
  } catch (error) {
    throw argumentError(1, `${encodeUtf8(path)}: ${describeSystemError(error)[0]}`);
  }
}

function iterateNames(folder: Value): LuaFunction {
  const names = namesIn(folder).values();
  return () => names.next().value;
}

/** Without the slashes at its end, unless it is the root. */
function trimmed(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === "/") end--;
  return path.slice(0, end);
}

export const LIBGEN: Members = {
  basename(given) {
    const path = trimmed(checkString(given, 1));
    return path.slice(path.lastIndexOf("/") + 1) || path || ".";
  },
  dirname(given) {
    const path = trimmed(checkString(given, 1));
    return trimmed(path.slice(0, path.lastIndexOf("/") + 1)) || ".";
  },
};

export const DIRENT: Members = { dir: (folder) => listOf(namesIn(folder)), files: iterateNames };

export function statMembers(): Members {
  return {
    ...modeMembers(),
    stat: onPath((path) => describe(files.stat(path))),
    lstat: onPath((path) => describe(files.lstat(path))),
    chmod: onPath((path, mode) => files.chmod(path, checkInteger(mode, 2))),
    mkdir: onPath((path, mode) => files.mkdir(path, { mode: optInteger(mode, 2) ?? 0o777 })),
    mkfifo: (path, mode) =>
      outcome(libc().mkfifo(cText(path, 1), optInteger(mode, 2) ?? 0o777), path),
    umask: (mask) => umask(checkInteger(mask, 1)),
  };
}

export const UNISTD_FILES: Members = {
  access,
  chdir: onPath((path) => files.chdir(path)),
  chown: (path, user, group) =>
    outcome(libc().chown(cText(path, 1), idOf(user, 2, "user"), idOf(group, 3, "group")), path),
  getcwd: () => attempt(".", () => encodeUtf8(files.cwd())),
  link: (target, path, isSoft) =>
    attempt(
      undefined,
      () =>
        (isTruthy(isSoft) ? files.symlink : files.link)(checkPath(target, 1), checkPath(path, 2)),
    ),
  readlink: onPath((path) => encodeUtf8(files.readLink(path))),
  rmdir: onPath((path) => files.rmdir(path)),
  unlink: onPath((path) => {
    if (files.lstat(path).isDirectory) throw files.systemError("EISDIR");
    return throughOs("remove", encodeUtf8(path));
  }),
};

export const STDLIB_FILES: Members = {
  mkdtemp,
  realpath: onPath((path) => encodeUtf8(files.realPath(path))),
};

export const STDIO: Members = { rename: (from, to) => throughOs("rename", from, to) };

export const UTIME: Members = {
  utime: onPath((path, modified, accessed) => {
    const now = Math.floor(Date.now() / 1000);
    files.utime(path, optInteger(accessed, 3) ?? now, optInteger(modified, 2) ?? now);
  }),
};
