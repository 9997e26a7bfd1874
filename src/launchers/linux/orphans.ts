/** Collecting the processes that the kernel gives to PID 1 when their parents exit. */
import { libc } from "./syscalls.ts";

const P_ALL = 0;
const P_PID = 1;
const WNOHANG = 1;
const WEXITED = 4;
const WNOWAIT = 0x1000000;
/** The size of `siginfo_t`, and the place of its `si_pid`, in 32-bit words. */
const INFO_WORDS = 32;
const PID_WORD = 4;

/** Deno must collect the children that it started, so this stops at the first of those. */
export function reapOrphans(isOwnChild: (pid: number) => boolean): void {
  while (true) {
    const info = new Int32Array(INFO_WORDS);
    libc.waitid(P_ALL, 0, info, WEXITED | WNOHANG | WNOWAIT);
    const pid = info[PID_WORD]!;
    if (pid === 0 || isOwnChild(pid)) return;
    libc.waitid(P_PID, pid, info, WEXITED | WNOHANG);
  }
}
