/** `lfs.attributes` and `lfs.symlinkattributes`. */
import {
  checkString,
  describeSystemError,
  encodeUtf8,
  fill,
  LuaTable,
  type Results,
  runtimeError,
  toText,
  type Value,
} from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { secondsOf } from "../shared/clock.ts";

function modeOf(info: Deno.FileInfo): string {
  if (info.isFile) return "file";
  if (info.isDirectory) return "directory";
  if (info.isSymlink) return "link";
  if (info.isSocket) return "socket";
  if (info.isFifo) return "named pipe";
  if (info.isCharDevice) return "char device";
  return info.isBlockDevice ? "block device" : "other";
}

function permissionsOf(mode: number): string {
  return "rwxrwxrwx".replace(/./g, (letter, i) => mode & (0o400 >> i) ? letter : "-");
}

function describe(info: Deno.FileInfo): Record<string, Value> {
  return {
    mode: modeOf(info),
    dev: info.dev,
    ino: info.ino ?? 0,
    nlink: info.nlink ?? 0,
    uid: info.uid ?? 0,
    gid: info.gid ?? 0,
    rdev: info.rdev ?? 0,
    access: secondsOf(info.atime),
    modification: secondsOf(info.mtime),
    change: secondsOf(info.ctime),
    size: info.size,
    permissions: permissionsOf(info.mode ?? 0),
    blocks: info.blocks ?? 0,
    blksize: info.blksize ?? 0,
  };
}

/** `wanted` is the name of one attribute, or a table to fill, or nothing for a new table. */
function report(
  path: string,
  wanted: Value,
  inspect: (path: string) => Record<string, Value>,
): Results {
  let found;
  try {
    found = inspect(decodePath(path));
  } catch (error) {
    const [message, errno] = describeSystemError(error);
    return [undefined, `cannot obtain information from file '${path}': ${message}`, errno];
  }
  const name = toText(wanted);
  if (name !== undefined) {
    if (Object.hasOwn(found, name)) return found[name];
    throw runtimeError(`invalid attribute name '${name}'`);
  }
  return fill(wanted instanceof LuaTable ? wanted : new LuaTable(), found);
}

export function attributes(path: Value, wanted: Value): Results {
  return report(checkString(path, 1), wanted, (file) => describe(files.stat(file)));
}

export function symlinkattributes(path: Value, wanted: Value): Results {
  return report(checkString(path, 1), wanted, (file) => {
    const info = files.lstat(file);
    const hasTarget = info.isSymlink || wanted === "target";
    return {
      ...describe(info),
      target: hasTarget ? encodeUtf8(files.readLink(file)) : undefined,
    };
  });
}
