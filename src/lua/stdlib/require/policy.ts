/** What the program around the engine tells `require`. Text is bytes, as in Lua. */
import { toText } from "../../values/conversions.ts";
import { currentState, type LuaState, stateLocal } from "../../state.ts";
import { LuaTable } from "../../values/table.ts";
import type { LuaFunction } from "../../values/values.ts";

/** Why a C function cannot be had. The stages are those of `package.loadlib`. */
export interface LoadFailure {
  readonly stage: "absent" | "open" | "init";
  readonly message: string;
}

/** Opens a C library and finds a function, which it does not run. The symbol "*" only opens. */
export type CLoader = (file: string, symbol: string) => LuaFunction | true | LoadFailure;

export interface ModulePolicy {
  /** Names that are built in whatever files there are. Each covers its submodules too. */
  readonly builtin: readonly string[];
  readonly loadFromC: CLoader;
  /** The script being run, which is not taken for a module. By default, `arg[0]`. */
  script?(): string | undefined;
  log?(message: string): void;
}

const DEFAULT_POLICY: ModulePolicy = {
  builtin: [],
  loadFromC: () => ({ stage: "absent", message: "this Lua state loads no C modules" }),
};

const policies = stateLocal(() => ({ policy: DEFAULT_POLICY }));

export function setModulePolicy(state: LuaState, policy: ModulePolicy): void {
  policies(state).policy = policy;
}

export function modulePolicy(): ModulePolicy {
  return policies().policy;
}

export function scriptOf(policy: ModulePolicy): string | undefined {
  const arg = currentState().globals.get("arg");
  return policy.script?.() ?? (arg instanceof LuaTable ? toText(arg.get(0)) : undefined);
}

/** Has a state that the running one has made choose its modules in the same way. */
export function inheritModulePolicy(slave: LuaState): void {
  const [master, policy] = [currentState(), modulePolicy()];
  setModulePolicy(slave, { ...policy, script: () => master.run(() => scriptOf(policy)) });
}
