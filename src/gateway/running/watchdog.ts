/** Having V8 stop running code from another thread, which only `node:vm` offers. */
import { Script } from "node:vm";
import { TimerThread } from "../../system/timer_thread.ts";

/** `vm` times only code that it starts itself, and that can reach ours only through a global. */
class Entrance {
  private body: (() => void) | undefined = undefined;
  private readonly script: Script;

  constructor() {
    const name = `moongate-${crypto.randomUUID()}`;
    Object.defineProperty(globalThis, name, { value: () => this.body!() });
    this.script = new Script(`globalThis["${name}"]()`);
  }

  run(timeout: number, body: () => void): void {
    this.body = body;
    try {
      this.script.runInThisContext({ timeout });
    } finally {
      this.body = undefined;
    }
  }
}

interface Run {
  /** When `vm`'s own timer ends, by `performance.now()`. */
  readonly deadline: number;
  /** Present once the interruption has been postponed. */
  heldThread: TimerThread | undefined;
}

let entrance: Entrance | undefined;
let current: Run | undefined;

/** False if `body` was stopped because it took more than `milliseconds`. */
export function runInterruptibly(milliseconds: number, body: () => void): boolean {
  const outer = current;
  const run: Run = current = { deadline: performance.now() + milliseconds, heldThread: undefined };
  try {
    (entrance ??= new Entrance()).run(milliseconds, body);
    return true;
  } catch (error) {
    if ((error as { code?: string })?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
    throw error;
  } finally {
    current = outer;
    run.heldThread?.close();
  }
}

/** Has the running `body` stopped `milliseconds` from now, but never before its first deadline. */
export function postponeInterruption(milliseconds: number): void {
  if (current === undefined) return;
  const deadline = Math.max(current.deadline, performance.now() + milliseconds);
  if (current.heldThread === undefined) {
    if (deadline === current.deadline) return;
    (current.heldThread = new TimerThread()).hold();
  }
  current.heldThread.releaseAfter(deadline - performance.now());
}
