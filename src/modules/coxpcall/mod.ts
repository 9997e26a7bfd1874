/** Protected calls that can be yielded across, which the engine's own already are. */
import {
  type Builtins,
  fill,
  type LuaState,
  type LuaTable,
  pcall,
  runningCoroutine,
  tableOf,
  xpcall,
} from "../../lua/mod.ts";

function openCoxpcall(state: LuaState): LuaTable {
  fill(state.globals, { copcall: pcall, coxpcall: xpcall });
  return tableOf({ pcall, xpcall, running: (coroutine) => coroutine ?? runningCoroutine() });
}

export const COXPCALL_MODULES: Builtins = {
  coxpcall: { load: openCoxpcall, setsGlobal: false },
};
