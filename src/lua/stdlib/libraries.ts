/** The standard libraries that need nothing of the engine but its binding layer. */
import type { LuaState } from "../state.ts";
import type { LuaTable } from "../table.ts";

export const DATA_AND_SYSTEM_LIBRARIES: Readonly<Record<string, (state: LuaState) => LuaTable>> =
  {};
