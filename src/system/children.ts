/** Named pipes, and waiting for a child. Deno can wait for one only through the event loop. */
import { check, cString, EINTR, errno, openLibc } from "./libc.ts";

const SIGNATURES = {
  mkfifo: { parameters: ["buffer", "u32"], result: "i32" },
  waitid: { parameters: ["i32", "u32", "buffer", "i32"], result: "i32" },
} as const;

const IS_MAC = Deno.build.os === "darwin";
const P_PID = 1;
const WEXITED = 4;
const WNOWAIT = IS_MAC ? 0x20 : 0x01000000;
/** The size of a `siginfo_t` and the places of two of its fields, in 32-bit words. */
const INFO_WORDS = 32;
const CAUSE = 2;
const STATUS = IS_MAC ? 5 : 6;
const CLD_EXITED = 1;

let symbols: Deno.DynamicLibrary<typeof SIGNATURES>["symbols"] | undefined;

function libc(): NonNullable<typeof symbols> {
  return symbols ??= openLibc(SIGNATURES);
}

export function makePipe(path: string): void {
  check(libc().mkfifo(cString(path), 0o600), `make the pipe ${path}`);
}

/** C's form: the exit status times 256, or the number of the signal that ended the child. */
export function waitStatusOf({ code, signal }: Deno.CommandStatus): number {
  return signal === null ? code << 8 : code - 128;
}

/** The function returned blocks until the child has ended, and gives its wait status. */
export function waiterFor(child: Deno.ChildProcess): () => number {
  let known: number | undefined;
  child.status.then((status) => known = waitStatusOf(status));
  child.unref();
  return () => {
    const info = new Int32Array(INFO_WORDS);
    // Deno must be the one to reap the child, or it would later wait for a stranger with that id.
    while (known === undefined) {
      if (libc().waitid(P_PID, child.pid, info, WEXITED | WNOWAIT) === 0) {
        known = info[CAUSE] === CLD_EXITED ? info[STATUS]! << 8 : info[STATUS]!;
      } else if (errno() !== EINTR) known = 0;
    }
    return known;
  };
}
