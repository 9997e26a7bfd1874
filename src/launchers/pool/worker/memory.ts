/** Keeps a worker small, so that a pool can have many. */
import { size } from "../../../system/libc.ts";
import { libc } from "../../linux/syscalls.ts";

declare const gc: ((options: { type: "major"; flavor: "last-resort" }) => void) | undefined;

/** Gives the system what `malloc` holds unused, most of it left by V8's compilers. */
export function trimMemory(): void {
  libc.malloc_trim(size(0));
}

/** Also drops the garbage of loading and warming up. It takes some milliseconds. */
export function collectAndTrimMemory(): void {
  if (typeof gc === "function") gc({ type: "major", flavor: "last-resort" });
  trimMemory();
}
