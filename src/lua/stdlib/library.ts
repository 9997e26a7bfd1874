/** Opening a library in a new state, which happens on most requests. */
import { LuaTable, tableOf } from "../values/table.ts";
import type { Value } from "../values/values.ts";

/** Makes tables with these fields, each by one copy of a list. No field may be a table. */
export function library(fields: Readonly<Record<string, Value>>): () => LuaTable {
  let model: LuaTable | undefined;
  return () => {
    model ??= tableOf(fields);
    return new LuaTable(model.shape, model.values.slice());
  };
}
