/** How much more memory this process and its children can use. */

const CGROUP_ROOT = "/sys/fs/cgroup";

/** For each version of control groups: its line in /proc/self/cgroup, and the names of its files. */
const VERSIONS = [{
  line: /^0::(.*)/m,
  folder: "",
  limits: ["memory.max", "memory.high"],
  used: /^(?:anon|shmem) (\d+)/gm,
}, {
  line: /^\d+:(?:.*,)?memory(?:,.*)?:(.*)/m,
  folder: "/memory",
  limits: ["memory.limit_in_bytes"],
  used: /^total_(?:rss|shmem) (\d+)/gm,
}];

function readIfThere(path: string): string {
  try {
    return Deno.readTextFileSync(path);
  } catch {
    return "";
  }
}

/**
 * In bytes: the least that the machine, or any control group around us, has left. Cached files
 * count as free, since the kernel drops them when memory is needed.
 */
export function availableMemory(read: (path: string) => string = readIfThere): number {
  const kilobytes = /^MemAvailable: *(\d+)/m.exec(read("/proc/meminfo"))?.[1];
  let available = Number(kilobytes ?? Infinity) * 1024;
  const groups = read("/proc/self/cgroup");
  for (const { line, folder, limits, used } of VERSIONS) {
    // A container may see its own group at the root, whatever the path says. The walk ends there.
    const names = line.exec(groups)?.[1]?.split("/") ?? [];
    for (; names.length > 0; names.pop()) {
      const group = CGROUP_ROOT + folder + names.join("/");
      const limit = Math.min(...limits.map((name) => Number(read(`${group}/${name}`)) || Infinity));
      if (limit === Infinity) continue;
      const sizes = [...read(`${group}/memory.stat`).matchAll(used)];
      available = Math.min(available, sizes.reduce((left, [, size]) => left - Number(size), limit));
    }
  }
  return Math.max(available, 0);
}
