/** LuaFileSystem 1.8. */
import {
  type Builtins,
  checkFile,
  checkOption,
  checkString,
  describeSystemError,
  encodeUtf8,
  isTruthy,
  library,
  type LuaTable,
  optInteger,
  optNumber,
  type Results,
  systemFailure,
  type Value,
} from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { attributes, symlinkattributes } from "./attributes.ts";
import { dir } from "./dir.ts";
import { lock, lockDir, unlock } from "./locks.ts";

function checkPath(path: Value, position: number): string {
  return decodePath(checkString(path, position));
}

function attempt(action: () => void): Results {
  try {
    action();
    return true;
  } catch (error) {
    return systemFailure(error);
  }
}

function chdir(path: Value): Results {
  const folder = checkString(path, 1);
  try {
    files.chdir(decodePath(folder));
    return true;
  } catch (error) {
    const [reason] = describeSystemError(error);
    return [undefined, `Unable to change working directory to '${folder}'\n${reason}\n`];
  }
}

function currentdir(): Results {
  try {
    return encodeUtf8(files.cwd());
  } catch (error) {
    return systemFailure(error, "get_dir getcwd() failed");
  }
}

function link(from: Value, to: Value, symbolic: Value): Results {
  const target = checkPath(from, 1);
  const path = checkPath(to, 2);
  return attempt(() => (isTruthy(symbolic) ? files.symlink : files.link)(target, path));
}

function mkdir(path: Value): Results {
  const folder = checkPath(path, 1);
  return attempt(() => files.mkdir(folder, { mode: 0o775 }));
}

function rmdir(path: Value): Results {
  const folder = checkPath(path, 1);
  return attempt(() => files.rmdir(folder));
}

function touch(path: Value, access: Value, modification: Value): Results {
  const file = checkPath(path, 1);
  const accessed = Math.trunc(optNumber(access, 2) ?? Date.now() / 1000);
  const modified = optInteger(modification, 3) ?? accessed;
  return attempt(() => files.utime(file, accessed, modified));
}

/** Only Windows has a text mode. */
function setmode(file: Value, mode: Value): Results {
  checkFile(file, 1);
  checkOption(mode, 2, ["binary", "text"]);
  return [true, "binary"];
}

const MEMBERS = {
  _DESCRIPTION: "Functions for file systems",
  _VERSION: "LuaFileSystem 1.8.0",
  attributes,
  chdir,
  currentdir,
  dir,
  link,
  lock,
  lock_dir: lockDir,
  mkdir,
  rmdir,
  setmode,
  symlinkattributes,
  touch,
  unlock,
};

const openLfs: () => LuaTable = library(MEMBERS);

export const LFS_MODULES: Builtins = {
  lfs: { load: openLfs, yieldsTo: "nobody" },
};
