/** Where symbolic links may lead. */
import { realPath, tryStat } from "../../../system/files/mod.ts";
import type { Settings } from "../../settings/settings.ts";
import { folderOf, isWithin } from "../../../system/files/paths.ts";

/** Kubernetes mounts each file as a link into a dated dot-folder, which it swaps at an update. */
const MOUNTED_VERSION = /\/\.\.\d{4}(?:_\d\d){5}\.\d+(?=\/)/;

/** A file's true place. `path` is below `top`, which is the root or a folder that links may lead to. */
export interface Destination {
  readonly top: string;
  readonly path: string;
  /** The same for judging its name: without the folders that a container platform has put in. */
  readonly plainPath: string;
}

/** Follows every link of an existing path. Nothing if that leads to a place that is not allowed. */
export function destinationOf(
  path: string,
  { root, allowedLinks }: Settings,
): Destination | undefined {
  const real = realPath(path);
  for (const top of [root, ...allowedLinks]) {
    if (top !== root && tryStat(top) === undefined) continue;
    const realTop = realPath(top);
    if (!isWithin(real, realTop)) continue;
    const rest = real.slice(realTop.length);
    return { top, path: top + rest, plainPath: top + rest.replace(MOUNTED_VERSION, "") };
  }
  return undefined;
}

/** The folder that would have to be allowed for a path: where its first link out of the root leads. */
export function folderToAllow(path: string, root: string): string {
  const realRoot = realPath(root);
  let outermost = path;
  for (let each = path; each !== root && each !== "/"; each = folderOf(each)) {
    if (!isWithin(realPath(each), realRoot)) outermost = each;
  }
  return outermost === path ? folderOf(realPath(path)) : realPath(outermost);
}
