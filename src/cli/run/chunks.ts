/** Running pieces of Lua from the command line, and reporting their errors as `lua` does. */
import {
  call,
  LuaError,
  type LuaState,
  processStdio,
  protect,
  resetEngine,
  toList,
  type Value,
} from "../../lua/mod.ts";

/** Gives all that `callee` returns, or throws its `LuaError` with a traceback. */
export function callWithTraceback(callee: Value, ...args: Value[]): readonly Value[] {
  const outcome = protect(() => call(callee, ...args));
  if (!outcome.ok) throw outcome.error;
  return toList(outcome.value);
}

/** Whether `body` ran without a Lua error. If not, the error has been printed after `prefix`. */
export function succeeds(state: LuaState, prefix: string, body: () => void): boolean {
  try {
    state.run(body);
    return true;
  } catch (thrown) {
    resetEngine();
    if (!(thrown instanceof LuaError)) throw thrown;
    const { message, traceback, cause } = thrown;
    if (cause instanceof Deno.errors.BrokenPipe) throw cause;
    // Test runners call `error()` to fail in silence, as `lua5.1` lets them.
    if (thrown.value === undefined && state.version.number === 501) return false;
    processStdio.writeError(`${prefix}${message}\n${traceback ? `${traceback}\n` : ""}`);
    return false;
  }
}
