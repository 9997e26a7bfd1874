/** `moongate run`, which behaves like `lua`. */
import { dirname, resolve } from "node:path";
import {
  call,
  encodeUtf8,
  Exit,
  listOf,
  LuaError,
  type LuaState,
  processStdio,
  protect,
  resetEngine,
  toList,
} from "../../lua/mod.ts";
import { luaPathFor } from "../../gateway/running/lua_path.ts";
import type { CommandLine } from "../settings/flags.ts";
import { createStandaloneState, loadSettings } from "../assembly.ts";

export function run({ flags, operands: [script = "-", ...args] }: CommandLine): number {
  const settings = { ...loadSettings(flags), timeout: 0 };
  const state = createStandaloneState(settings, {
    path: luaPathFor(dirname(resolve(script)), settings),
  });
  let status: number;
  let closing: number;
  try {
    status = exitStatusOf(() => runScript(state, encodeUtf8(script), args.map(encodeUtf8)));
  } finally {
    closing = exitStatusOf(() => state.close());
    processStdio.flush();
  }
  return status || closing;
}

function runScript(state: LuaState, script: string, args: string[]): void {
  const arg = listOf(args);
  ["moongate", "run", script].forEach((word, i) => arg.set(i - 2, word));
  state.globals.setField("arg", arg);
  state.run(() => {
    const loadfile = state.globals.get("loadfile");
    const [chunk, problem] = toList(call(loadfile, script === "-" ? undefined : script));
    if (chunk === undefined) throw new LuaError(problem);
    const outcome = protect(() => call(chunk, ...args));
    if (!outcome.ok) throw outcome.error;
  });
}

function exitStatusOf(body: () => void): number {
  try {
    body();
    return 0;
  } catch (thrown) {
    resetEngine();
    if (thrown instanceof Exit) return thrown.status & 0xff;
    if (!(thrown instanceof LuaError)) throw thrown;
    const { message, traceback, cause } = thrown;
    if (cause instanceof Deno.errors.BrokenPipe) throw cause;
    processStdio.writeError(`moongate: ${message}\n${traceback ? `${traceback}\n` : ""}`);
    return 1;
  }
}
