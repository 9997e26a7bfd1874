/** Making a state with the standard library, and recovering after a script was cut off. */
import { processStdio } from "./process_stdio.ts";
import { abandonCoroutines } from "./runtime/calls/coroutine.ts";
import { operation } from "./runtime/calls/metamethod_calls.ts";
import { forgetFinishedFrames, stack } from "./runtime/calls/stack.ts";
import { abandonState, type Builtins, currentVersion, LuaState, type Stdio } from "./state.ts";
import { openBase } from "./stdlib/base/mod.ts";
import { openCoroutine } from "./stdlib/coroutine.ts";
import { openDebug } from "./stdlib/debug/mod.ts";
import { DATA_AND_SYSTEM_LIBRARIES } from "./stdlib/libraries.ts";
import { openPackage } from "./stdlib/require/package.ts";
import { LuaTable } from "./values/table.ts";
import { type LuaVersionName, VERSIONS } from "./version.ts";

export interface StateOptions {
  /** The modules that `require` finds without a file. */
  readonly builtins?: Builtins;
  /** `package.path`. By default, `LUA_PATH` and the usual folders. */
  readonly path?: string;
  /** By default, the process's own. */
  readonly stdio?: Stdio;
  /** By default that of the running state, or else `mixed`. */
  readonly version?: LuaVersionName;
}

const LIBRARIES = Object.entries<(state: LuaState) => LuaTable>({
  coroutine: openCoroutine,
  debug: openDebug,
  ...DATA_AND_SYSTEM_LIBRARIES,
});

const ONLY_IN: Readonly<Record<string, readonly LuaVersionName[]>> = {
  utf8: ["mixed", "5.3", "5.4"],
  bit: ["mixed"],
  bit32: ["mixed", "5.3"],
};

export function createState(
  { builtins = {}, path, stdio = processStdio, version = currentVersion().name }: StateOptions = {},
): LuaState {
  const globals = openBase({ version: VERSIONS[version] });
  const state = new LuaState(globals, new LuaTable(), builtins, stdio, VERSIONS[version]);
  const install = (name: string, table: LuaTable): void => {
    globals.setField(name, table);
    state.loaded.setField(name, table);
  };
  state.run(() => {
    install("_G", globals);
    install("package", openPackage(state, path));
    for (const [name, open] of LIBRARIES) {
      if (ONLY_IN[name]?.includes(version) ?? true) install(name, open(state));
    }
  });
  return state;
}

/**
 * Forgets all calls in progress. Needed at the outermost level after an `Unwind`, and after V8 has
 * ended a script, which skips `finally`. Until then `where` and `traceback` tell where it was.
 */
export function resetEngine(): void {
  stack.depth = stack.base = 0;
  if (stack.closing.length > 0) stack.closing = [];
  operation.pending = undefined;
  forgetFinishedFrames();
  abandonCoroutines();
  abandonState();
}
