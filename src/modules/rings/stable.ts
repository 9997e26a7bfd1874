/** Stable: values that slave states keep in their master. */
import {
  index,
  LuaTable,
  NONE,
  runtimeError,
  setIndex,
  tableOf,
  type Value,
} from "../../lua/mod.ts";
import { crossing } from "./remote.ts";
import { currentMaster } from "./slave.ts";

const TABLE_NAME = "_state_persistent_table_";

export function openStable(): LuaTable {
  const master = currentMaster();
  if (master === undefined) {
    throw runtimeError(
      "stable needs a state made by rings.new; shelve keeps data between requests",
    );
  }
  const { state, environment } = master;
  const shared = (): Value => index(environment, TABLE_NAME);
  state.run(() => setIndex(environment, TABLE_NAME, shared() ?? new LuaTable()));
  return tableOf({
    _DESCRIPTION: "State persistent table",
    _VERSION: "Stable 1.0",
    get: (key) => crossing(state.run(() => index(shared(), crossing(key)))),
    set(key, value) {
      state.run(() => setIndex(shared(), crossing(key), crossing(value)));
      return NONE;
    },
  });
}
