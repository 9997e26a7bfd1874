/** Having each request see one release of a site whose root lies behind a symbolic link. */
import { BoundedCache } from "../system/bounded_cache.ts";
import * as files from "../system/files/mod.ts";
import { folderOf } from "../system/files/paths.ts";
import { pinLinks, type PinnedLink } from "../system/files/pinned_links.ts";
import { releaseFolderOf } from "../system/sandbox/release.ts";

const MAX_ROOTS = 1024;

/** Which folders on the way to a root are links is looked up once, so other sites pay nothing. */
const linksByRoot = new BoundedCache<string, readonly string[]>(MAX_ROOTS);

function isLink(path: string): boolean {
  try {
    return files.lstat(path).isSymlink;
  } catch {
    return false;
  }
}

function linksTo(root: string): string[] {
  const folders = [];
  for (let folder = root; folder !== "/"; folder = folderOf(folder)) folders.push(folder);
  return folders.filter(isLink);
}

function resolved(link: string): PinnedLink[] {
  try {
    return [[link, files.realPath(link)]];
  } catch {
    // The link is dangling, and looking for the script will say so.
    return [];
  }
}

/** From now until `leaveRelease`, the links on the way to `root` lead where they do now. */
export function enterRelease(root: string): void {
  const links = linksByRoot.get(root) ?? linksByRoot.set(root, linksTo(root));
  if (links.length === 0) return;
  // Other paths, such as those of `lua_path`, can pass through a link above the root.
  const above = links.filter((link) => link !== root).flatMap(resolved);
  pinLinks(above);
  pinLinks([[root, releaseFolderOf(root)], ...above]);
}

export function leaveRelease(): void {
  pinLinks([]);
}
