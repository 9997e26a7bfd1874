/** Having V8 stop running code from another thread, which only `node:vm` offers. */
import { Script } from "node:vm";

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

let entrance: Entrance | undefined;

/** False if `body` was stopped because it took more than `milliseconds`. */
export function runInterruptibly(milliseconds: number, body: () => void): boolean {
  try {
    (entrance ??= new Entrance()).run(milliseconds, body);
    return true;
  } catch (error) {
    if ((error as { code?: string })?.code === "ERR_SCRIPT_EXECUTION_TIMEOUT") return false;
    throw error;
  }
}
