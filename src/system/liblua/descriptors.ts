/** Finds the system's number for an open file, which Deno does not tell. */
import { tryStat } from "../files/mod.ts";

function positionOf(descriptor: string): number {
  return Number(/^pos:\s*(\d+)/.exec(Deno.readTextFileSync(`/proc/self/fdinfo/${descriptor}`))![1]);
}

export function descriptorOf(file: Deno.FsFile): number {
  const { dev, ino, isFile } = file.statSync();
  const candidates = Array.from(Deno.readDirSync("/proc/self/fd"), ({ name }) => name)
    .filter((name) => {
      const info = tryStat(`/proc/self/fd/${name}`);
      return info?.ino === ino && info.dev === dev;
    });
  if (candidates.length === 1 || !isFile) return Number(candidates.at(-1));
  // The file is open several times, and the right descriptor is the one that moves with `file`.
  const before = candidates.map(positionOf);
  file.seekSync(1, Deno.SeekMode.Current);
  const moved = candidates.find((name, i) => positionOf(name) !== before[i]);
  file.seekSync(-1, Deno.SeekMode.Current);
  return Number(moved);
}
