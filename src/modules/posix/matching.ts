/** `posix.glob` and `posix.fnmatch`: the shell's wildcards. */
import {
  encodeUtf8,
  listOf,
  optInteger,
  type Results,
  toBytes,
  type Value,
} from "../../lua/mod.ts";
import { decodePath } from "../../system/bytes.ts";
import * as files from "../../system/files/mod.ts";
import { openLibc } from "../../system/libc.ts";
import { checkName, type Members, once } from "./calls.ts";

const libc = once(() =>
  openLibc({ fnmatch: { parameters: ["buffer", "buffer", "i32"], result: "i32" } })
);

const [FNM_PATHNAME, FNM_NOESCAPE] = Deno.build.os === "darwin" ? [2, 1] : [1, 2];
const FNM_PERIOD = 4;
const [GLOB_ERR, GLOB_MARK, GLOB_NOCHECK, GLOB_NOMATCH] = [1, 2, 16, 3];

function fnmatch(pattern: string, name: string, flags: number): number {
  return libc().fnmatch(toBytes(`${pattern}\0`), toBytes(`${name}\0`), flags);
}

function exists(path: string): boolean {
  try {
    files.lstat(decodePath(path));
    return true;
  } catch {
    return false;
  }
}

/** The names in `folder` that `part` matches. A folder that cannot be read has none. */
function matchesIn(folder: string, part: string): string[] {
  if (!/[*?[]/.test(part)) return [part.replace(/\\(.)/gs, "$1")];
  try {
    const names = files.readDir(decodePath(folder || ".")).map(({ name }) => encodeUtf8(name));
    return [".", "..", ...names].filter((name) => fnmatch(part, name, FNM_PERIOD) === 0);
  } catch {
    return [];
  }
}

function glob(given: Value, options: Value): Results {
  const [pattern, flags] = [checkName(given ?? "*", 1), optInteger(options, 2) ?? 0];
  let paths = [""];
  pattern.split("/").forEach((part, i) => {
    const folders = i === 0 ? paths : paths.map((path) => `${path}/`);
    paths = folders.flatMap((folder) => matchesIn(folder, part).map((name) => folder + name));
  });
  const isMarked = (path: string) =>
    flags & GLOB_MARK && !path.endsWith("/") && files.tryStat(decodePath(path))?.isDirectory;
  paths = paths.filter(exists).map((path) => isMarked(path) ? `${path}/` : path).sort();
  if (paths.length > 0) return listOf(paths);
  return flags & GLOB_NOCHECK ? listOf([pattern]) : [undefined, GLOB_NOMATCH];
}

export const GLOB: Members = { glob, GLOB_ERR, GLOB_MARK, GLOB_NOCHECK, GLOB_NOMATCH };

export const FNMATCH: Members = {
  fnmatch: (pattern, name, flags) =>
    fnmatch(checkName(pattern, 1), checkName(name, 2), optInteger(flags, 3) ?? 0),
  FNM_NOESCAPE,
  FNM_NOMATCH: 1,
  FNM_PATHNAME,
  FNM_PERIOD,
};
