/** Protected calls that can be yielded across, which the engine's own already are. */
import {
  fill,
  type LuaState,
  type LuaTable,
  pcall,
  runningCoroutine,
  tableOf,
  xpcall,
} from "../../lua/mod.ts";

export function openCoxpcall(state: LuaState): LuaTable {
  fill(state.globals, { copcall: pcall, coxpcall: xpcall });
  return tableOf({ pcall, xpcall, running: (coroutine) => coroutine ?? runningCoroutine() });
}
