/**
 * Makes a running `node:vm` timeout fire later. Deno has no API for that: it hands the timeout to a
 * thread, which sleeps and then stops the script. So we hold that thread in a signal handler, and a
 * kernel timer, which can be moved, lets it go. This needs Linux.
 */
import { cString, openLibc } from "./libc.ts";

const SIGNATURES = {
  dlsym: { parameters: ["pointer", "buffer"], result: "usize" },
  sigaction: { parameters: ["i32", "buffer", "pointer"], result: "i32" },
  tgkill: { parameters: ["i32", "i32", "i32"], result: "i32" },
  usleep: { parameters: ["u32"], result: "i32" },
} as const;
const TIMER_SIGNATURES = {
  timer_create: { parameters: ["i32", "buffer", "buffer"], result: "i32" },
  timer_settime: { parameters: ["u64", "i32", "buffer", "pointer"], result: "i32" },
  timer_delete: { parameters: ["u64"], result: "i32" },
} as const;

/** Two real-time signals, which neither Deno nor the C library uses. */
const HOLD_SIGNAL = 60;
const RELEASE_SIGNAL = 61;
const CLOCK_MONOTONIC = 1;
const SIGEV_THREAD_ID = 4;
/** The size of a `struct sigaction` in 64-bit words, and of a `struct sigevent` in 32-bit ones. */
const ACTION_WORDS = 19;
const EVENT_WORDS = 16;

/**
 * How /proc shows a thread that Rust has parked with a timeout: in `futex`, with FUTEX_WAIT_BITSET
 * on the value -1. Deno's other threads wait without a timeout, or by another operation.
 */
const PARKED_WITH_TIMEOUT = /^(?:202|98) \S+ 0x89 0xffffffff 0x[1-9a-f]/;
/** A thread gets about this many milliseconds to reach its sleep, or the signal handler. */
const ATTEMPTS = 2000;

type Library =
  & Deno.DynamicLibrary<typeof SIGNATURES>["symbols"]
  & Deno.DynamicLibrary<typeof TIMER_SIGNATURES>["symbols"];

let loaded: Library | undefined;

function library(): Library {
  if (loaded !== undefined) return loaded;
  const libc = { ...openLibc(SIGNATURES), ...Deno.dlopen("librt.so.1", TIMER_SIGNATURES).symbols };
  const handleWith = (signal: number, name: string): void => {
    const action = new BigUint64Array(ACTION_WORDS);
    action[0] = libc.dlsym(null, cString(name));
    // Any other signal would end `pause` too, so the handler blocks them all.
    action[1] = ~(1n << BigInt(RELEASE_SIGNAL - 1));
    libc.sigaction(signal, action, null);
  };
  // A signal handler cannot be JavaScript. One of these C functions blocks, and one does nothing.
  handleWith(HOLD_SIGNAL, "pause");
  handleWith(RELEASE_SIGNAL, "getpid");
  return loaded = libc;
}

function systemCallOf(thread: number): string {
  try {
    return Deno.readTextFileSync(`/proc/self/task/${thread}/syscall`);
  } catch {
    // The thread has ended.
    return "";
  }
}

function waitFor<T>(find: () => T | undefined): T {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const found = find();
    if (found !== undefined) return found;
    library().usleep(1000);
  }
  throw new Error("cannot extend the time limit: Deno's timer thread was not found in /proc");
}

function findTimerThread(): number | undefined {
  const parked = [...Deno.readDirSync("/proc/self/task")].map(({ name }) => Number(name))
    .filter((thread) => PARKED_WITH_TIMEOUT.test(systemCallOf(thread)));
  return parked.length === 1 ? parked[0] : undefined;
}

/** The thread of the one `node:vm` timeout that is running. */
export class TimerThread {
  private readonly thread: number;
  private readonly timer = new BigUint64Array(1);

  constructor() {
    if (Deno.build.os !== "linux") throw new Error("cannot extend the time limit: it needs Linux");
    this.thread = waitFor(findTimerThread);
    const event = new Int32Array(EVENT_WORDS);
    event.set([RELEASE_SIGNAL, SIGEV_THREAD_ID, this.thread], 2);
    if (library().timer_create(CLOCK_MONOTONIC, event, this.timer) < 0) {
      throw new Error("cannot extend the time limit: the system refused a timer");
    }
  }

  /** Returns once the thread is inside `pause`, because a release before that would be lost. */
  hold(): void {
    library().tgkill(Deno.pid, this.thread, HOLD_SIGNAL);
    waitFor(() => /^(?!202 |98 )\d/.exec(systemCallOf(this.thread)) ?? undefined);
  }

  /** Replaces any earlier time. Once released, the thread stops the script if its time is up. */
  releaseAfter(milliseconds: number): void {
    const nanoseconds = BigInt(Math.ceil(Math.min(Math.max(milliseconds, 1), 2 ** 40) * 1e6));
    const time = BigInt64Array.of(0n, 0n, nanoseconds / 10n ** 9n, nanoseconds % 10n ** 9n);
    library().timer_settime(this.timer[0]!, 0, time, null);
  }

  /** Call it after the timed code has ended. The thread then learns that, and stops nothing. */
  close(): void {
    library().timer_delete(this.timer[0]!);
    library().tgkill(Deno.pid, this.thread, RELEASE_SIGNAL);
  }
}
