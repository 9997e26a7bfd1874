/** `lfs.dir`. */
import {
  argumentError,
  checkString,
  currentVersion,
  describeSystemError,
  encodeUtf8,
  NONE,
  type Results,
  runtimeError,
  UserdataKind,
  type Value,
} from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";

/** The names are read at once, so a loop that ends early leaves no descriptor open. */
interface Listing {
  names: Iterator<string> | undefined;
}

const DIRECTORY: UserdataKind<Listing> = new UserdataKind(
  "directory metatable",
  () => ({ next, close, ...(currentVersion().number >= 504 ? { __close: close } : {}) }),
);

function next(directory: Value): Results {
  const listing = DIRECTORY.check(directory, 1);
  if (listing.names === undefined) throw argumentError(1, "closed directory");
  const step = listing.names.next();
  return step.done ? close(directory) : step.value;
}

function close(directory: Value): Results {
  DIRECTORY.check(directory, 1).names = undefined;
  return NONE;
}

export function dir(path: Value): Results {
  const folder = checkString(path, 1);
  const names = [".", ".."];
  try {
    for (const entry of files.readDir(decodePath(folder))) names.push(encodeUtf8(entry.name));
  } catch (error) {
    throw runtimeError(`cannot open ${folder}: ${describeSystemError(error)[0]}`);
  }
  const directory = DIRECTORY.create({ names: names.values() });
  // From 5.4 on, a `for` loop closes its fourth value.
  return currentVersion().number >= 504
    ? [next, directory, undefined, directory]
    : [next, directory];
}
