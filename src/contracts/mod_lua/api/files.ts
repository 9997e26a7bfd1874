/** The methods of `r` for files and folders. Their times are in microseconds. */
import {
  checkString,
  encodeUtf8,
  float,
  listOf,
  NONE,
  optInteger,
  optNumber,
  tableOf,
  tryStat,
  type Value,
} from "../../../lua/mod.ts";
import type { Method } from "./record.ts";
import * as fileSystem from "../../../system/files/mod.ts";
import { decodePath } from "../../../system/bytes.ts";

/** APR's `APR_FINFO_*` bits. */
const WANTED = {
  mtime: 0x10,
  ctime: 0x20,
  atime: 0x40,
  size: 0x100,
  filetype: 0x8000,
  protection: 0x700000,
};
const WANTED_BY_DEFAULT = 0x8170;
/** In the order of APR's numbers for them, from 1. */
const FILE_TYPES = ["isFile", "isDirectory", "isCharDevice", "isBlockDevice", "isFifo"] as const;
const [SOCKET_TYPE, OS_DEFAULT_MODE] = [7, 0xfff];

/** Whether the system let `action` happen. */
export function succeeds(action: () => void): boolean {
  try {
    action();
    return true;
  } catch (thrown) {
    if (thrown instanceof Error && "code" in thrown) return false;
    throw thrown;
  }
}

function pathOf(name: Value): string {
  return decodePath(checkString(name, 2));
}

/** APR writes in hexadecimal the digits that Unix writes in octal. */
function protectionOf(mode: number): number {
  const special = (mode & 0o7000) << 4;
  return special | parseInt((mode & 0o777).toString(8), 16);
}

function modeOf(protection: number): number {
  const digits = parseInt((protection & 0x777).toString(16), 8);
  return protection === OS_DEFAULT_MODE ? 0o777 : digits | (protection & 0xe000) >> 4;
}

function makeFolder(name: Value, protection: Value, recursive: boolean): boolean {
  const [path, mode] = [pathOf(name), modeOf(optInteger(protection, 3) ?? OS_DEFAULT_MODE)];
  return succeeds(() => fileSystem.mkdir(path, { mode, recursive }));
}

export const FILE_METHODS: Readonly<Record<string, Method>> = {
  stat(_, name, given) {
    const info = tryStat(pathOf(name));
    if (info === undefined) return NONE;
    const wanted = optInteger(given, 3) ?? WANTED_BY_DEFAULT;
    const table = tableOf({
      mtime: float(info.mtime!.getTime() * 1000),
      ctime: float(info.ctime!.getTime() * 1000),
      atime: float(info.atime!.getTime() * 1000),
      size: float(info.size),
      filetype: FILE_TYPES.findIndex((type) => info[type]) + 1 || SOCKET_TYPE,
      protection: protectionOf(info.mode!),
    });
    for (const [field, bits] of Object.entries(WANTED)) {
      if ((wanted & bits) === 0) table.setField(field, undefined);
    }
    return table;
  },
  get_direntries(_, name) {
    const path = pathOf(name);
    const names = [".", ".."];
    const isRead = succeeds(() => {
      for (const entry of fileSystem.readDir(path)) names.push(encodeUtf8(entry.name));
    });
    return isRead ? listOf(names) : NONE;
  },
  mkdir: (_, name, protection) => makeFolder(name, protection, false),
  mkrdir: (_, name, protection) => makeFolder(name, protection, true),
  rmdir(_, name) {
    const path = pathOf(name);
    return succeeds(() => process.getBuiltinModule("node:fs").rmdirSync(path));
  },
  touch(_, name, time) {
    const path = pathOf(name);
    const modified = new Date((optNumber(time, 3) ?? Date.now() * 1000) / 1000);
    return succeeds(() => fileSystem.utime(path, fileSystem.stat(path).atime!, modified));
  },
};
