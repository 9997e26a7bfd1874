/**
 * The size of a list, for the `table` library. It is `#`, unless Lua 5.0's `table.setn` was used
 * on that table. In Lua 5.1 `setn` is an error, so no program of that version can tell.
 */
import type { LuaTable } from "../../values/table.ts";

let declared: WeakMap<LuaTable, number> | undefined;

export function sizeOf(table: LuaTable): number {
  const size = declared?.get(table);
  if (size === undefined) return table.length();
  const field = table.get("n");
  return typeof field === "number" ? field : size;
}

export function declareSize(table: LuaTable, size: number): void {
  (declared ??= new WeakMap()).set(table, size);
  if (typeof table.get("n") === "number") table.set("n", size);
}

/** Keeps a declared size in step with an insertion or a removal. */
export function noteSize(table: LuaTable, size: number): void {
  if (declared?.has(table)) declareSize(table, size);
}
