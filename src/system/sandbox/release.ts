/**
 * Landlock's rule for a site's root binds the folder that the root's path led to at that moment. If
 * a deployment then points a link such as `current` elsewhere, this process cannot follow it.
 */
import { tryStat } from "../files/mod.ts";
import { pinLinks } from "../files/pinned_links.ts";
import { realPathOf } from "./paths.ts";
import { currentRights, type Release } from "./rights.ts";

function identityOf(path: string): string {
  const found = tryStat(path);
  return `${found?.dev}:${found?.ino}`;
}

export function releaseAt(root: string): Release {
  const folder = realPathOf(root);
  return { root, folder, identity: identityOf(folder) };
}

/** Whether this process is confined to a folder that is no longer the site's root. */
export function isReleaseOutdated(): boolean {
  const release = currentRights()?.release;
  return release !== undefined && identityOf(release.root) !== release.identity;
}

/** Has a confined process read its own release, even if the link was switched while it started. */
export function pinConfinedRelease(): void {
  const release = currentRights()?.release;
  if (release !== undefined) pinLinks([[release.root, release.folder]]);
}

/** The folder that `root` stands for in a request that begins now, without links. */
export function releaseFolderOf(root: string): string {
  const release = currentRights()?.release;
  return release?.root === root ? release.folder : realPathOf(root);
}
