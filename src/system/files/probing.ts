/** Finding that a file is absent without Deno's `stat`, whose `Error` costs ten times the search. */
import { openLibc } from "../libc.ts";
import { PATH_MAX } from "./byte_names.ts";

/** Opening the C library takes about as long as this many errors. */
const FAILURES_BEFORE_LOADING = 30;
const MAX_BYTES_PER_CHARACTER = 3;

let failures = 0;
let lacks: ((path: string) => boolean) | undefined;

export function noteFailedSearch(): void {
  if (++failures !== FAILURES_BEFORE_LOADING || Deno.build.os !== "linux") return;
  try {
    const { access } = openLibc({ access: { parameters: ["buffer", "i32"], result: "i32" } });
    const [encoder, name] = [new TextEncoder(), new Uint8Array(PATH_MAX)];
    lacks = (path) => {
      name[encoder.encodeInto(path, name).written] = 0;
      return access(name, 0) < 0;
    };
  } catch {
    // Without the library, or the permission to open it, `stat` gives the same answers.
  }
}

/** False if it is there, or if only `stat` can tell. */
export function isSurelyAbsent(path: string): boolean {
  return lacks !== undefined && path.length < PATH_MAX / MAX_BYTES_PER_CHARACTER - 1 &&
    path.isWellFormed() && lacks(path);
}
