/** The locks of `lfs`. None outlives the request that took it. */
import {
  checkFile,
  checkString,
  describeSystemError,
  NONE,
  protect,
  type Results,
  runtimeError,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { currentHost } from "../host.ts";

const FOLDER_LOCK: UserdataKind<() => void> = new UserdataKind("lock metatable", () => ({
  free(lock) {
    FOLDER_LOCK.check(lock, 1)();
    return NONE;
  },
}));

function failure(error: unknown): Results {
  return [undefined, describeSystemError(error)[0]];
}

const NO_DESCRIPTOR: Results = [undefined, "a standard stream cannot be locked"];

/** The files that hold a lock, and how to cancel the release that waits for the request's end. */
const lockedFiles = new WeakMap<Deno.FsFile, () => void>();

/** As the original, it does not wait. Unlike it, it locks the whole file whatever range is given. */
export function lock(handle: Value, mode: Value): Results {
  const file = checkFile(handle, 1);
  const kind = checkString(mode, 2)[0];
  if (kind === "u") return unlock(handle);
  if (kind !== "r" && kind !== "w") throw runtimeError("lock: invalid mode");
  if (file === undefined) return NO_DESCRIPTOR;
  try {
    if (!file.tryLockSync(kind === "w")) return [undefined, "Resource temporarily unavailable"];
  } catch (error) {
    return failure(error);
  }
  if (!lockedFiles.has(file)) {
    // By then the script may have closed the file, which also releases the lock.
    lockedFiles.set(file, currentHost().onRequestEnd(() => void protect(() => unlock(handle))));
  }
  return true;
}

/** `checkFile` flushes, so whoever locks next sees all that was written. */
export function unlock(handle: Value): Results {
  const file = checkFile(handle, 1);
  if (file === undefined) return NO_DESCRIPTOR;
  lockedFiles.get(file)?.();
  lockedFiles.delete(file);
  try {
    file.unlockSync();
    return true;
  } catch (error) {
    return failure(error);
  }
}

/** The lock is a symbolic link, as in the original, so that the two exclude each other. */
export function lockDir(folder: Value): Results {
  let path = `${decodePath(checkString(folder, 1))}/lockfile.lfs`;
  try {
    path = files.absolute(path);
    files.symlink("lock", path);
  } catch (error) {
    return failure(error);
  }
  let held = true;
  const free = (): void => {
    if (!held) return;
    held = false;
    cancel();
    try {
      files.remove(path);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  };
  const cancel = currentHost().onRequestEnd(free);
  return FOLDER_LOCK.create(free);
}
