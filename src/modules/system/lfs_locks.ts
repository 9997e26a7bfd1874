/** The locks of `lfs`. None outlives the request that took it. */
import {
  checkString,
  decodeUtf8,
  describeSystemError,
  NONE,
  type Results,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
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

/** The lock is a symbolic link, as in the original, so that the two exclude each other. */
export function lockDir(folder: Value): Results {
  let path = `${decodeUtf8(checkString(folder, 1))}/lockfile.lfs`;
  try {
    if (!path.startsWith("/")) path = `${Deno.cwd()}/${path}`;
    Deno.symlinkSync("lock", path);
  } catch (error) {
    return failure(error);
  }
  let held = true;
  const free = (): void => {
    if (!held) return;
    held = false;
    cancel();
    try {
      Deno.removeSync(path);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  };
  const cancel = currentHost().onRequestEnd(free);
  return FOLDER_LOCK.create(free);
}
