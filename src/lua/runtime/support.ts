/** Every name that translated code can use. */
import { listOf, type LuaTable } from "../table.ts";
import { isList, type Results, type Value } from "../values.ts";

export { LuaTable } from "../table.ts";
export { isList, NONE } from "../values.ts";
export { arithmetic, loopNumber, modulo, power } from "./arithmetic.ts";
export { callable } from "./calls.ts";
export { Cell } from "./closure.ts";
export { yieldFunction } from "./coroutine.ts";
export { FieldSite, getField, getKeyed, getMethod, setField, setKeyed } from "./fields.ts";
export { instantiate, resumableOf } from "./functions.ts";
export { next, walkOf, walksItself } from "./iteration.ts";
export { concat, equals, lengthOf, lessOrEqual, lessThan } from "./operators.ts";
export { shapeOf } from "./shape.ts";
export { closures, positions, stack } from "./stack.ts";
export { deepTailCall, deepTailCallResumable } from "./tail_calls.ts";

export const floor: (n: number) => number = Math.floor;

/** Adds results to the end of a list that the caller owns. */
export function append(list: Value[], results: Results): Value[] {
  if (!isList(results)) list.push(results);
  else if (list.length === 0) return results.slice();
  else for (const value of results) list.push(value);
  return list;
}

/** The table that `table.pack` returns, and that Lua 5.0 calls `arg`. */
export function packArguments(args: readonly Value[]): LuaTable {
  const table = listOf(args);
  table.setField("n", args.length);
  return table;
}
