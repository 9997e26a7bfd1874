/** Ending a script that takes too long, even in a loop that never calls out. */
import type { Script } from "node:vm";
import { resetEngine, traceback } from "../lua/mod.ts";

const ENTRY = "moongate.timed";
let pending: (() => void) | undefined;
let entry: Script | undefined;

/** Only code that `vm` starts can be timed, and it can reach ours only through a global. */
function createEntry(): Script {
  const name = `${ENTRY}.${crypto.randomUUID()}`;
  Object.defineProperty(globalThis, name, { value: () => pending!() });
  return new (process.getBuiltinModule("node:vm").Script)(`globalThis["${name}"]()`);
}

/**
 * Runs `body`, with no limit if `seconds` is 0. If time runs out, V8 drops it where it stands,
 * without running any `catch` or `finally`, and this gives the Lua traceback of that moment.
 */
export function runWithin(seconds: number, body: () => void): string | undefined {
  if (seconds === 0) return void body();
  pending = body;
  try {
    (entry ??= createEntry()).runInThisContext({ timeout: Math.ceil(seconds * 1000) });
    return undefined;
  } catch (error) {
    if ((error as { code?: string })?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const trace = traceback(1);
    resetEngine();
    return trace;
  } finally {
    pending = undefined;
  }
}
