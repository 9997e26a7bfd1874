/** Paths as the kernel sees them, after links. */
import { basename, dirname, join } from "node:path";

export function isWithin(path: string, place: string): boolean {
  return path === place || path.startsWith(place === "/" ? place : `${place}/`);
}

/** The path without links. Its last parts need not exist. */
export function realPathOf(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    const parent = dirname(path);
    return parent === path ? path : join(realPathOf(parent), basename(path));
  }
}

/** Linux gives up after this many links in one path. */
const MAX_LINKS = 40;

/** Every entry that the kernel looks up on its way to an absolute path, links included. */
export function entriesOnTheWayTo(path: string): string[] {
  const entries: string[] = [];
  const ahead = path.split("/");
  let [folder, links] = ["/", 0];
  for (let name; (name = ahead.shift()) !== undefined && links <= MAX_LINKS;) {
    const entry = join(folder, name);
    if (!["", ".", ".."].includes(name)) entries.push(entry);
    const target = linkTarget(entry);
    if (target === undefined) folder = entry;
    else {
      links++;
      ahead.unshift(...target.split("/"));
      if (target.startsWith("/")) folder = "/";
    }
  }
  return entries;
}

function linkTarget(path: string): string | undefined {
  try {
    return Deno.lstatSync(path).isSymlink ? Deno.readLinkSync(path) : undefined;
  } catch {
    return undefined;
  }
}
