/** Asking after files that are often absent, on every request. */

/**
 * A failing `stat` builds an `Error`, and costs eight times what `existsSync` does. But `node:fs`
 * is slow to load, so only a process that has failed this often loads it.
 */
const FAILURES_BEFORE_LOADING = 100;
let failures = 0;
let existsSync: ((path: string) => boolean) | undefined;

/** Nothing if the file is absent or out of reach. The path is Unicode text. */
export function tryStat(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** `tryStat` for a file that is likely to be absent. */
export function probe(path: string): Deno.FileInfo | undefined {
  if (existsSync?.(path) === false) return undefined;
  const info = tryStat(path);
  if (info === undefined && ++failures === FAILURES_BEFORE_LOADING) {
    existsSync = process.getBuiltinModule("node:fs").existsSync;
  }
  return info;
}
