/**
 * Holding symbolic links still. A site is deployed by switching a link on the way to its root, and
 * a request that is running must go on with the files of the release that it began with.
 */

export type PinnedLink = readonly [link: string, target: string];

let pins: readonly PinnedLink[] = [];

/** Until the next call, our file functions take each link to its target. Longest link first. */
export function pinLinks(links: readonly PinnedLink[]): void {
  pins = links;
}

/** Where a path leads, for a call that follows a link at its end. */
export function followingPins(path: string): string {
  for (const [link, target] of pins) if (path === link) return target;
  return belowPins(path);
}

/** The same for a call that acts on a link itself, so that a script can still switch it. */
export function belowPins(path: string): string {
  for (const [link, target] of pins) {
    if (path.startsWith(link) && path[link.length] === "/") return target + path.slice(link.length);
  }
  return path;
}
